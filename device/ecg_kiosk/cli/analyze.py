"""ecg-kiosk analyze: analyses files and session folders, and says how each was read."""

import argparse
import sys
from pathlib import Path

from ecg_kiosk.cli.options import add_file_arguments
from ecg_kiosk.config.schema import Config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", metavar="FILE", nargs="+", type=Path, help="text, EDF, WFDB (.hea) or a session folder"
    )
    add_file_arguments(parser)
    parser.add_argument(
        "--method", choices=("standard", "windows"), default="standard", help="windows is the published rule alone"
    )
    parser.add_argument("--out", metavar="DIR", type=Path, help="write DIR/<name>/ like a session folder")
    parser.add_argument("--json", action="store_true", help="print one summary.json object a line")


def run(args: argparse.Namespace, config: Config) -> int:
    # Imported here, so that --help starts without numpy.
    from ecg_kiosk.cli.analyze_batch import Job, output_folders, run_jobs
    from ecg_kiosk.formats.request import Request

    request = Request(args.fs, args.channel, args.unit)
    folders = output_folders(args.files, args.out)
    jobs = [
        Job(path, request, args.method, folder, args.json, config)
        for path, folder in zip(args.files, folders, strict=True)
    ]
    statuses = []
    for done, outcome in enumerate(run_jobs(jobs), 1):
        progress = f"[{done}/{len(jobs)}] " if len(jobs) > 1 else ""
        print(progress + "\n".join(outcome.remarks), file=sys.stderr, flush=True)
        if outcome.output:
            print(outcome.output, end="\n" if args.json or done == len(jobs) else "\n\n", flush=True)
        statuses.append(outcome.status)
    failures = [status for status in statuses if status]
    if failures and len(jobs) > 1:
        print(f"ecg-kiosk: {len(failures)} of {len(jobs)} files could not be analysed.", file=sys.stderr)
    return min(failures, default=0)
