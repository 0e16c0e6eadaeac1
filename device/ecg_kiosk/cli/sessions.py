"""ecg-kiosk sessions: lists the stored sessions, first recovering any that were cut short."""

import argparse
import json
import sys

from ecg_kiosk.analysis.findings import FINDINGS
from ecg_kiosk.config.schema import Config
from ecg_kiosk.session.recovery import Recovery, recover_sessions
from ecg_kiosk.storage.folder import SUMMARY, read_json
from ecg_kiosk.storage.history import Entry, entry_of
from ecg_kiosk.storage.store import SessionStore

ROW = "{:<14}  {:<17}  {:>6}  {:>4}  {:<12}  {}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print each summary.json on one line")


def run(args: argparse.Namespace, config: Config) -> int:
    store = SessionStore(config.storage.data_dir)
    ids = store.ids()
    recovery = recover_sessions(store, config, ids)
    report_recovery(recovery)
    paths = [store.folder(name) / SUMMARY for name in ids if name not in (*recovery.running, *recovery.damaged)]
    if not args.json:
        heading = ROW.format("Session", "Started", "Length", "bpm", "Subject", "Result")
        print(heading if paths else f"No sessions in {store.data_dir}.")
    for path in paths:
        summary = read_json(path)
        print(json.dumps(summary) if args.json else _row(entry_of(summary, path)))
    return 0


def report_recovery(recovery: Recovery) -> None:
    for session_id in recovery.recovered:
        print(f"{session_id} was cut short, and has been recovered.", file=sys.stderr)
    for session_id in recovery.running:
        print(f"{session_id} is still being recorded.", file=sys.stderr)
    for session_id, reason in recovery.damaged.items():
        print(f"{session_id} cannot be opened, and is left as it is: {reason}", file=sys.stderr)


def _row(entry: Entry) -> str:
    started = (entry.started_at or "")[:16].replace("T", " ")
    rate = "-" if entry.heart_rate_bpm is None else f"{entry.heart_rate_bpm:.0f}"
    marks = {"simulated": entry.simulated, "cut short": not entry.complete, "clock not set": entry.clock_set is False}
    titles = [FINDINGS[code].title if code in FINDINGS else code for code in entry.findings]
    result = "; ".join(dict.fromkeys(filter(None, [entry.result, *titles])))
    if notes := ", ".join(mark for mark, holds in marks.items() if holds):
        result += f" ({notes})"
    cells = (entry.id, started, f"{entry.duration_s:.0f} s", rate, entry.subject or "-", result)
    return ROW.format(*cells).rstrip()
