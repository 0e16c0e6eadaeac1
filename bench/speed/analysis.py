"""`analyze` beside its peers, on two real minutes at 250 Hz."""

import statistics
import time
from collections.abc import Iterator

import neurokit2
import numpy as np
import sleepecg
from scipy.signal import resample_poly

import ecg_kiosk
from bench.accuracy.peers import published_windows

FS_HZ = 250
ROUNDS = 31


def real_minutes() -> np.ndarray:
    samples_mv, fs_hz = sleepecg.get_toy_ecg()
    return resample_poly(samples_mv[: 120 * fs_hz], FS_HZ, fs_hz)


def measure() -> Iterator[tuple[str, str]]:
    samples_mv = real_minutes()
    runs = {
        "analyze": lambda: ecg_kiosk.analyze(samples_mv, FS_HZ, front_end="ad8232"),
        "NeuroKit2 ecg_process": lambda: neurokit2.ecg_process(samples_mv, sampling_rate=FS_HZ),
        "windows": lambda: ecg_kiosk.analyze(samples_mv, FS_HZ, method="windows"),
        "published_windows": lambda: published_windows(samples_mv, FS_HZ),
        "SleepECG": lambda: sleepecg.detect_heartbeats(samples_mv, FS_HZ),
    }
    taken_s: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(1 + ROUNDS):  # in turn, so that a busy moment slows all alike
        for name, run in runs.items():
            began_s = time.process_time()
            run()
            taken_s[name].append(time.process_time() - began_s)
    median_s = {name: statistics.median(times[1:]) for name, times in taken_s.items()}
    for name, seconds in median_s.items():
        yield name, f"{1000 * seconds:.1f} ms"
    for ours, peer in (("analyze", "NeuroKit2 ecg_process"), ("windows", "published_windows"), ("windows", "SleepECG")):
        yield f"{ours} against {peer}", f"{median_s[peer] / median_s[ours]:.2f} times as fast"
