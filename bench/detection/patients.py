"""The annotated hearts and the recorded noise that the beat scorer learns from."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from scipy import signal

from bench.accuracy.records import BEAT_CLASS, SESSION_S, records_in
from ecg_kiosk.analysis.signal.conditioning import WORKING_HZ
from ecg_kiosk.simulation.subject import RHYTHMS, SyntheticSubject

FOLDS = 2
STRIP_S = 200  # longer than any example needs, however it is retimed


@dataclass(frozen=True)
class Patient:
    database: str
    fold: int | None  # None for those who are never scored
    leads: np.ndarray  # one column each, at the working rate
    beats: np.ndarray  # indices
    ventricular: np.ndarray  # for each beat
    flutter: np.ndarray  # indices of ventricular flutter waves, near which nothing is learnt


def log_uniform(chance: np.random.Generator, low: float, high: float, size: int | None = None) -> np.ndarray:
    return np.exp(chance.uniform(np.log(low), np.log(high), size))


def fold_of(record: Path) -> int:
    """MIT-BIH's records are dealt out in order. Records 201 and 202 are one patient."""
    name = "201" if record.name == "202" else record.name
    others = [other.name for other in records_in(record.parent) if other.name != "202"]
    return sorted({*others, name}).index(name) % FOLDS


def read_patients(data: Path) -> list[Patient]:
    rhythms = [name for name in RHYTHMS if name not in ("ventricular_fibrillation", "asystole")]
    return [
        *map(_holter, records_in(data / "mitdb")),
        *map(_resting, records_in(data / "ludb")),
        *(_synthetic(name, seed) for name in rhythms for seed in (101, 102)),
    ]


def read_noise(data: Path) -> dict[str, np.ndarray]:
    """Electrode motion and muscle noise, without the minutes that the noise suite adds."""
    noises = {}
    for name in ("em", "ma"):
        leads = _leads(data / "nstdb" / name)[0]
        unscored = np.arange(len(leads)) // (SESSION_S * WORKING_HZ) % 3 != 0
        noises[name] = signal.sosfiltfilt(signal.butter(2, 0.3, "high", fs=WORKING_HZ, output="sos"), leads.T).T[
            unscored
        ]
    return noises


def _leads(record: Path) -> tuple[np.ndarray, float]:
    data = wfdb.rdrecord(str(record))
    leads = signal.resample_poly(np.nan_to_num(data.p_signal), WORKING_HZ, round(data.fs), padtype="line")
    return leads.astype(np.float32), WORKING_HZ / data.fs


def _holter(record: Path) -> Patient:
    leads, ratio = _leads(record)
    notes = wfdb.rdann(str(record), "atr")
    symbols, indices = np.array(notes.symbol), np.rint(notes.sample * ratio).astype(int)
    is_beat = np.isin(symbols, list(BEAT_CLASS))
    if wfdb.rdheader(str(record)).sig_name[1] == "MLII":
        leads = leads[:, ::-1]
    return Patient("mitdb", fold_of(record), leads, indices[is_beat], symbols[is_beat] == "V", indices[symbols == "!"])


def _resting(record: Path) -> Patient:
    """Only the middle of the ten seconds is annotated, so that part is repeated, joined just before a QRS."""
    leads, ratio = _leads(record)
    notes = wfdb.rdann(str(record), "ii")
    beats = np.rint(notes.sample[np.array(notes.symbol) == "N"] * ratio).astype(int)
    lead_in = min(beats[0], round(0.1 * WORKING_HZ))
    loop = leads[beats[0] - lead_in : beats[-1] - lead_in + 1]
    loop = (loop - np.linspace(loop[0], loop[-1], len(loop)))[:-1]
    repeats = STRIP_S * WORKING_HZ // len(loop) + 1
    beats = (beats[:-1] - beats[0] + lead_in + len(loop) * np.arange(repeats)[:, None]).ravel()
    return Patient("ludb", None, np.tile(loop, (repeats, 1)), beats, np.zeros(len(beats), bool), np.empty(0))


def _synthetic(rhythm: str, seed: int) -> Patient:
    subject = SyntheticSubject(rhythm, seed=seed, fs_hz=WORKING_HZ, hum_mv=0, noise_mv=0.002)
    truth = subject.beats_between(0, STRIP_S)
    beats = np.array([round(beat.r_s * WORKING_HZ) for beat in truth])
    ventricular = np.array([beat.label == "V" for beat in truth])
    return Patient("synthetic", None, subject.read(STRIP_S * WORKING_HZ)[:, None], beats, ventricular, np.empty(0))
