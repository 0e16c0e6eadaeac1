"""Which patients each model is kept from, so that it can be scored on them."""

import argparse
from pathlib import Path

from ecg_kiosk.analysis.models import MODELS

FOLDS = {"ventricular": 3, "labels": 5, "fibrillation": 5, "other": 5, "noise": 5}
# Dealt out in this order, so that every fold holds both ventricular rhythms and the rarer beats are spread.
_DEALT = (
    418, 420, 422, 426, 602, 611,
    209, 207, 201, 118, 220, 223, 208, 106, 203, 119, 215, 116, 205, 124, 114, 109, 108, 101, 112, 115, 122, 230,
)  # fmt: skip


def fold_of(patient: str, model: str) -> int:
    """A record of the QT Database that was cut from MIT-BIH goes with that patient."""
    name = patient.removeprefix("sel")
    number = int("0" + "".join(filter(str.isdigit, name)))
    if name.startswith("A"):
        number //= 3  # our share of CinC 2017 is every third recording
    elif name.isdigit() and number in _DEALT:
        number = _DEALT.index(number)
    return number % FOLDS[model]


def model_path(work: Path, model: str, fold: int | None) -> Path:
    """Where a fold's model goes; with no fold, the model that ships."""
    return MODELS / f"{model}.npz" if fold is None else work / f"{model}-{fold}.npz"


def arguments(description: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder that holds mitdb, vfdb, cinc2017, nstdb, qtdb and ludb")
    parser.add_argument("work", type=Path, help="a folder for the models of the folds")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    return args
