"""ecg-kiosk export: copies sessions to a folder or a mounted stick, and verifies them."""

import argparse
import sys
from functools import partial
from pathlib import Path

from ecg_kiosk.cli.sessions import report_recovery
from ecg_kiosk.config.schema import Config
from ecg_kiosk.session.documents import make_documents
from ecg_kiosk.session.exporting import Export
from ecg_kiosk.session.recovery import recover_sessions
from ecg_kiosk.storage.store import SessionStore


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("destination", metavar="DIR", type=Path, help="gets a folder a session, and sessions.csv")
    parser.add_argument("--new", action="store_true", help="only sessions that were never exported")


def run(args: argparse.Namespace, config: Config) -> int:
    store = SessionStore(config.storage.data_dir)
    ids = store.new_ids() if args.new else store.ids()
    recovery = recover_sessions(store, config, ids)
    report_recovery(recovery)
    finished = [session_id for session_id in ids if session_id not in recovery.running]
    if not finished:
        print(f"No sessions to export in {store.data_dir}.")
        return 0
    outcome = Export(store, finished, partial(make_documents, paper=config.report.paper)).to_folder(args.destination)
    for problem in outcome.problems:
        print(f"ecg-kiosk: {problem}", file=sys.stderr)
    print(f"{len(outcome.copied)} copied and verified; {len(outcome.unchanged)} there already and verified.")
    print(f"Index: {args.destination / outcome.index_name}")
    return 1 if outcome.problems else 0
