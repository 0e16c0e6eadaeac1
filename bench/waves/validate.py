"""Score `analyze` on LUDB and the QT Database, each patient with the network that was kept from them.

python -m bench.waves.validate WORK --data DIR
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import ecg_kiosk
from bench.accuracy.records import add_data_argument, records_in
from bench.accuracy.suites import show
from bench.accuracy.waves import count_waves, wave_figures
from bench.waves.strips import fold_of, fold_weights
from ecg_kiosk.analysis.waves import wave_network


def arguments(description: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("work", type=Path, help="the folder in which bench.waves.train left the folds' networks")
    add_data_argument(parser)
    return parser.parse_args()


def unseen_records(args: argparse.Namespace, database: str) -> Iterator[Path]:
    """While each record is out, the analysis runs a network that has not seen it."""
    for record in records_in(args.data / database):
        with mock.patch.object(wave_network, "MODEL_FILE", fold_weights(args.work, fold_of(record))):
            yield record


def main() -> None:
    args = arguments(__doc__)
    for database in ("ludb", "qtdb"):
        counts = [count_waves(ecg_kiosk.analyze, record) for record in unseen_records(args, database)]
        show(database, wave_figures(counts))


if __name__ == "__main__":
    main()
