"""Score a single-lead ECG analyser against cardiologists' annotations.

Every call is a cold start on at most two minutes of one lead, as on the device: no learning period is forgiven.
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from pkgutil import resolve_name

from bench.accuracy.records import add_data_argument, records_in
from bench.accuracy.suites import SUITES, show


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.accuracy", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)} (default: all)")
    add_data_argument(parser)
    about = "called as analyze(samples_mv, fs_hz); the peers are in bench.accuracy.peers"
    parser.add_argument("--analyser", default="ecg_kiosk:analyze", metavar="MODULE:FUNCTION", help=about)
    parser.add_argument("--method", help="passed on to the analyser, as in --method windows")
    parser.add_argument("--jobs", type=int, help="processes to use (default: one a core)")
    parser.add_argument("--json", type=Path, help="also write the figures here")
    args = parser.parse_args()
    if unknown := set(args.suites) - set(SUITES):
        parser.error(f"there is no suite {', '.join(sorted(unknown))}; choose from {', '.join(SUITES)}")
    analyser = resolve_name(args.analyser)
    if args.method:
        analyser = partial(analyser, method=args.method)
    results = {}
    with ProcessPoolExecutor(args.jobs) as pool:
        for suite in args.suites or SUITES:
            database, count, sum_up = SUITES[suite]
            results[suite] = sum_up(list(pool.map(partial(count, analyser), records_in(args.data / database))))
            show(suite, results[suite])
    if args.json:
        args.json.write_text(json.dumps(results, indent=1))


if __name__ == "__main__":
    main()
