"""PhysioNet's files, and where to find them."""

import argparse
import os
from pathlib import Path

import numpy as np
import wfdb

SESSION_S = 120
BEAT_CLASS = {
    symbol: name
    for name, symbols in {"N": "NLRejB", "S": "AaJS", "V": "VE", "F": "F", "Q": "/fQ"}.items()
    for symbol in symbols
}


def add_data_argument(parser: argparse.ArgumentParser) -> None:
    folder = os.environ.get("ECG_RECORDINGS")
    about = "the folder that holds mitdb, nstdb, ludb and so on (default: $ECG_RECORDINGS)"
    parser.add_argument("--data", type=Path, default=folder, required=not folder, help=about)


def records_in(folder: Path) -> list[Path]:
    records = sorted(path.with_suffix("") for path in folder.glob("*.hea"))
    if not records:
        raise SystemExit(f"There are no WFDB records in {folder}. docs/accuracy.md says where to get them.")
    return records


def lead(record: Path, name: str = "") -> tuple[np.ndarray, int]:
    """The named lead where the record has it, otherwise its first."""
    data = wfdb.rdrecord(str(record))
    index = data.sig_name.index(name) if name in data.sig_name else 0
    return np.nan_to_num(data.p_signal[:, index]), round(data.fs)
