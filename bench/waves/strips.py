"""Stretches of LUDB and the QT Database in which every beat's waves are annotated."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import resample_poly

from bench.accuracy.waves import annotated_beats
from ecg_kiosk.analysis.signal.conditioning import WORKING_HZ
from ecg_kiosk.analysis.waves.wave_network import POINTS

FOLDS = 4
COLUMNS = (*POINTS, "r")
P_ON, P, P_OFF, QRS_ON, QRS_OFF, T_ON, T, T_OFF, R = range(len(COLUMNS))
# How often a lead is drawn, against 1 for the rest: the device's electrodes give something like lead I or II.
LUDB_WEIGHTS = {"i": 4.0, "ii": 4.0, "avr": 2.0, "v5": 1.5, "v6": 1.5}
QTDB_WEIGHTS = (5.0, 2.0)
_FEWEST_BEATS = 5


@dataclass(frozen=True)
class Strip:
    patient: str
    ecg: np.ndarray  # at WORKING_HZ
    marks: np.ndarray  # beat, column: in samples, NaN where there is none
    weight: float = 1.0


def fold_of(record: Path) -> int:
    """Every lead of a patient is in one fold."""
    return sum(int(digit) for digit in record.stem if digit.isdigit()) % FOLDS


def fold_weights(work: Path, fold: int) -> Path:
    return work / f"waves-{fold}.npz"


def read_strips(record: Path) -> list[Strip]:
    signals = wfdb.rdrecord(str(record))
    leads = resample_poly(np.nan_to_num(signals.p_signal), int(WORKING_HZ), round(signals.fs), padtype="line").T
    if record.parent.name == "ludb":
        strips = [
            Strip(record.name, ecg, _marks(record, name, signals.fs), LUDB_WEIGHTS.get(name, 1.0))
            for name, ecg in zip(signals.sig_name, leads, strict=True)
        ]
        return [strip for strip in strips if len(strip.marks) >= _FEWEST_BEATS]
    runs = _unbroken_runs(_marks(record, "q1c", signals.fs))
    return [
        Strip(record.name, ecg, run, weight * len(run) / sum(map(len, runs)))
        for ecg, weight in zip(leads, QTDB_WEIGHTS, strict=True)
        for run in runs
    ]


def _marks(record: Path, annotator: str, fs_hz: float) -> np.ndarray:
    beats = annotated_beats(record, annotator, fs_hz, 0)
    marks = WORKING_HZ * np.array([[beat.get(f"{column}_s", np.nan) for column in COLUMNS] for beat in beats])
    marks = marks.reshape(-1, len(COLUMNS))
    return marks[np.isfinite(marks[:, [QRS_ON, QRS_OFF]]).all(axis=1)]


def _unbroken_runs(marks: np.ndarray) -> list[np.ndarray]:
    """The QT Database annotates only some beats, and a long interval hides one that it skipped."""
    rr = np.diff(marks[:, R])
    runs = np.split(marks, 1 + np.flatnonzero(rr > 1.6 * np.percentile(rr, 30)))
    return [run for run in runs if len(run) >= _FEWEST_BEATS]
