"""Other people's analysers behind the interface that the suites read.

    pip install biosppy peakutils neurokit2 sleepecg wfdb ecgdeli
    python -m bench.accuracy beats --analyser bench.accuracy.peers:sleepecg_detector

None of them labels beats or names a rhythm, so only their beat and wave figures mean
anything. They are for comparison only: call them, never read code from them into the project.
"""

import warnings
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from bench.accuracy.waves import INTERVALS, POINTS

warnings.simplefilter("ignore")


def result(r_peaks: Sequence[int], fs: float, **points: Sequence[Any]) -> SimpleNamespace:
    def seconds(name: str, i: int) -> float | None:
        index = points[name][i] if name in points and i < len(points[name]) else None
        return index / fs if index is not None and index > 0 else None

    beats = [
        SimpleNamespace(r_s=r / fs, label="N", **{name: seconds(name, i) for name in POINTS})
        for i, r in enumerate(r_peaks)
    ]
    rate = 60 * fs / np.diff(r_peaks).mean() if len(beats) > 1 else None
    summary = SimpleNamespace(heart_rate_bpm=rate, rhythm="normal", findings=[])
    for name, ends in INTERVALS.items():
        spans = [[getattr(beat, end) for end in ends] for beat in beats]
        lengths = [1000 * (last - first) for first, last in spans if first and last]
        setattr(summary, f"{name}_ms", np.median(lengths) if lengths else None)
    return SimpleNamespace(beats=beats, summary=summary)


def published_windows(x: np.ndarray, fs: float) -> SimpleNamespace:
    """Madona et al. 2021: FIR 3-45 Hz, BioSPPy's Hamilton, then the 80/200/400 ms windows."""
    from biosppy.signals import ecg, tools

    y = tools.filter_signal(x, "FIR", "bandpass", int(0.3 * fs), [3, 45], fs)[0]
    peaks = ecg.correct_rpeaks(y, ecg.hamilton_segmenter(y, fs)[0], fs, 0.05)[0]

    def extreme(sign: int, centre: int, before_s: float, after_s: float) -> int:
        first = max(0, centre - round(before_s * fs))
        return first + int(np.argmax(sign * y[first : centre + round(after_s * fs) + 1]))

    q = [extreme(-1, r, 0.08, 0) for r in peaks]
    s = [extreme(-1, r, 0, 0.08) for r in peaks]
    return result(peaks, fs, p_s=[extreme(1, i, 0.2, 0) for i in q], t_s=[extreme(1, i, 0, 0.4) for i in s])


def biosppy_default(x: np.ndarray, fs: float) -> SimpleNamespace:
    from biosppy.signals import ecg

    return result(ecg.ecg(x, fs, show=False)["rpeaks"], fs)


def sleepecg_detector(x: np.ndarray, fs: float) -> SimpleNamespace:
    import sleepecg

    return result(sleepecg.detect_heartbeats(x, fs), fs)


def wfdb_xqrs(x: np.ndarray, fs: float) -> SimpleNamespace:
    from wfdb import processing

    return result(processing.xqrs_detect(x, fs, verbose=False), fs)


def neurokit(x: np.ndarray, fs: float, delineator: str | None = None) -> SimpleNamespace:
    import neurokit2 as nk

    clean = nk.ecg_clean(x, sampling_rate=fs)
    peaks = nk.ecg_peaks(clean, sampling_rate=fs)[1]["ECG_R_Peaks"]
    if delineator is None:
        return result(peaks, fs)
    waves = nk.ecg_delineate(clean, peaks, sampling_rate=fs, method=delineator)[1]
    names = ("P_Onsets", "P_Peaks", "P_Offsets", "R_Onsets", "R_Offsets", "T_Peaks", "T_Offsets")
    return result(peaks, fs, **{point: waves[f"ECG_{name}"] for point, name in zip(POINTS, names, strict=True)})


def neurokit_dwt(x: np.ndarray, fs: float) -> SimpleNamespace:
    return neurokit(x, fs, "dwt")


def neurokit_prominence(x: np.ndarray, fs: float) -> SimpleNamespace:
    return neurokit(x, fs, "prominence")


def ecgdeli_default(x: np.ndarray, fs: float) -> SimpleNamespace:
    import ecgdeli

    marks = ecgdeli.annotate(ecgdeli.filter_ecg(x, fs=fs), fs=fs).leads[0]
    names = ("p_on", "p_peak", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off")
    return result(marks.r_peak, fs, **{point: getattr(marks, name) for point, name in zip(POINTS, names, strict=True)})
