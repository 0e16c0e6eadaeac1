"""Score the beats of each MIT-BIH patient with the model that was fitted without them. Run train first.

Then check the shipped model on two databases that it never saw, and the notice of swapped electrodes.
"""

import argparse
import csv
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import wfdb

from bench.accuracy.records import SESSION_S, add_data_argument, lead, records_in
from bench.accuracy.suites import SUITES, show
from bench.accuracy.tally import Figures, match, percent
from bench.accuracy.waves import wave_cases
from bench.detection.patients import FOLDS, fold_of
from ecg_kiosk.analysis.beats.detection import detect


def beats_alone(samples: np.ndarray, fs_hz: float) -> SimpleNamespace:
    found = detect(samples, fs_hz)
    beats = [] if found.unreadable_cause else [SimpleNamespace(r_s=r_s, label="?") for r_s in found.r_s]
    return SimpleNamespace(beats=beats, summary=SimpleNamespace(heart_rate_bpm=found.heart_rate_bpm, findings=[]))


def cross_validate(suite: str, data: Path, work: Path) -> None:
    database, count, sum_up = SUITES[suite]
    everyone = []
    for fold in range(FOLDS):
        with patch("ecg_kiosk.analysis.beats.scoring.MODEL_FILE", work / f"detection-{fold}.npz"):
            counts = [count(beats_alone, record) for record in records_in(data / database) if fold_of(record) == fold]
        show(f"{suite}, fold {fold}", _of_beats(sum_up(counts)))
        everyone += counts
    show(suite, _of_beats(sum_up(everyone)))


def _of_beats(figures: Figures) -> Figures:
    return {name: value for name, value in figures.items() if name.startswith(("qrs", "rate"))}


def qtdb_figures(data: Path) -> Figures:
    """Only some beats are annotated, so false ones cannot be counted. Records cut from MIT-BIH are left out."""
    annotated = found = 0
    for record in records_in(data / "qtdb"):
        if not (data / "mitdb" / f"{record.name.removeprefix('sel')}.hea").exists():
            for samples, fs_hz, reference in wave_cases(record):
                found_s = np.array([beat.r_s for beat in beats_alone(samples, fs_hz).beats])
                found += len(match(np.array([beat["r_s"] for beat in reference]), found_s))
                annotated += len(reference)
    return {"annotated": annotated, "found": found, "qrs_se": percent(found, annotated)}


def refusal_figures(data: Path) -> Figures:
    """The handheld recordings that detection alone calls unreadable, by whether their labellers did."""
    with (data / "cinc2017" / "REFERENCE-v3.csv").open() as file:
        labels = dict(csv.reader(file))
    refused: dict[str, list[bool]] = {"readable_refused": [], "noisy_refused": []}
    for record in records_in(data / "cinc2017"):
        name = "noisy_refused" if labels[record.name] == "~" else "readable_refused"
        refused[name].append(detect(*lead(record)).unreadable_cause is not None)
    return {name: f"{sum(answers)} of {len(answers)}" for name, answers in refused.items()}


def swap_figures(data: Path) -> Figures:
    """The first two minutes of every record that has lead MLII, as recorded and upside down."""
    records = [record for record in records_in(data / "mitdb") if "MLII" in wfdb.rdheader(str(record)).sig_name]
    sessions = [(samples[: SESSION_S * fs_hz], fs_hz) for samples, fs_hz in (lead(each, "MLII") for each in records)]
    said = {
        name: sum(bool(detect(sign * samples, fs_hz).electrodes_swapped) for samples, fs_hz in sessions)
        for name, sign in (("falsely_said", 1), ("noticed", -1))
    }
    return {"patients": len(records), **said}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.detection.validate", description=__doc__)
    add_data_argument(parser)
    parser.add_argument("work", type=Path, help="the folder that holds the models of the folds")
    args = parser.parse_args()
    for suite in ("beats", "device", "noise"):
        cross_validate(suite, args.data, args.work)
    show("qtdb", qtdb_figures(args.data))
    show("cinc2017", refusal_figures(args.data))
    show("swapped electrodes", swap_figures(args.data))


if __name__ == "__main__":
    main()
