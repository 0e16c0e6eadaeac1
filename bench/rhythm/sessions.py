"""Real recordings with a label on each beat, as the label and rhythm models learn from them."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from bench.accuracy.beats import PACED, through_device, with_noise
from bench.accuracy.records import BEAT_CLASS, SESSION_S, lead, records_in
from ecg_kiosk.simulation.subject import RHYTHMS, SyntheticSubject


@dataclass(frozen=True)
class Session:
    patients: tuple[str, ...]  # everyone whose beats are in it
    kind: str
    samples: np.ndarray
    fs_hz: float
    r_s: np.ndarray | None = None
    labels: np.ndarray | None = None  # N, S, V, or F and Q, which teach nothing
    rhythms: np.ndarray | None = None  # the annotated rhythm at each beat, such as "(AFIB"
    verdict: str = ""  # CinC 2017's N, A, O or ~


def mitdb_sessions(data: Path) -> Iterator[Session]:
    """Each two minutes as recorded and through the device; and, a minute later, in another lead and with noise."""
    rng = np.random.default_rng(0)
    noise = sum(lead(data / "nstdb" / name)[0] for name in ("em", "ma"))
    for path in records_in(data / "mitdb"):
        if path.name in PACED:
            continue
        record = wfdb.rdrecord(str(path))
        fs, first = round(record.fs), record.sig_name.index("MLII")
        at, symbols, rhythms = _annotations(path)
        length = SESSION_S * fs
        for turn, start in enumerate(range(0, record.sig_len - length, length // 2)):
            here = (at >= start) & (at < start + length)
            if "(VFL" in rhythms[here]:
                continue
            main, other = record.p_signal[start : start + length, [first, 1 - first]].T
            if turn % 2 == 0:
                versions = {"clean": (main, fs), "device": through_device(main, fs)}
            elif turn % 4 == 1:
                versions = {"other lead": (other + rng.uniform(-0.5, 0.5) * main, fs)}
            else:
                noisy = with_noise(main, at[here] - start, noise[start : start + length], fs)
                versions = {"noisy": (main + rng.uniform(0.2, 0.8) * (noisy - main), fs)}
            for kind, (samples, rate) in versions.items():
                truth = (at[here] - start) / fs, symbols[here], rhythms[here]
                yield Session((path.name,), kind, samples.astype(np.float32), rate, *truth)


def _annotations(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    notes = wfdb.rdann(str(path), "atr")
    beats, rhythm = [], "(N"
    for at, symbol, note in zip(notes.sample, notes.symbol, notes.aux_note, strict=True):
        rhythm = note.strip("\0") if note.startswith("(") else rhythm
        if symbol in BEAT_CLASS or symbol == "!":
            beats.append((at, BEAT_CLASS.get(symbol, "Q"), rhythm))
    return tuple(map(np.array, zip(*beats, strict=True)))


def cinc_sessions(data: Path) -> Iterator[Session]:
    with (data / "cinc2017" / "REFERENCE-v3.csv").open() as file:
        verdicts = dict(csv.reader(file))
    for path in records_in(data / "cinc2017"):
        samples, fs = lead(path)
        yield Session((path.name,), "cinc", samples.astype(np.float32), fs, verdict=verdicts[path.name])


def simulated_sessions() -> Iterator[Session]:
    """Textbook rhythms, cleaner than any real recording. The tests use other seeds."""
    verdicts = {
        "normal": "N",
        "sinus_arrhythmia": "N",
        "bradycardia": "N",
        "tachycardia": "N",
        "atrial_fibrillation": "A",
    }
    for name in sorted(RHYTHMS.keys() - {"ventricular_fibrillation"}):
        for seed in range(100, 124 if name in verdicts else 106):
            subject = SyntheticSubject(name, seed=seed, fs_hz=360, noise_mv=0.004 * (seed % 5))
            samples, fs = through_device(subject.read(360 * 60), 360) if seed % 2 else (subject.read(360 * 60), 360)
            r_s, labels = map(np.array, zip(*((b.r_s, b.label) for b in subject.beats_between(0, 60)), strict=True))
            rhythms = np.full(len(r_s), "")
            yield Session((f"sim{seed}",), "simulated", samples, fs, r_s, labels, rhythms, verdicts.get(name, ""))
