"""Saves recordings with this computer's analysis of them, or analyses them again and compares. See aarch64.sh."""

import pickle
import platform
import sys
from pathlib import Path

import numpy as np

import ecg_kiosk

FS_HZ, SYNTHETIC_S = 250, 60
SAME_TIME_S = 1e-4  # far below a sample, far above rounding
INTERVALS = ("pr_ms", "qrs_ms", "qt_ms")


def recordings(files):
    import sleepecg

    from ecg_kiosk.formats.reader import read_recording
    from ecg_kiosk.simulation.subject import RHYTHMS, SyntheticSubject

    for rhythm in RHYTHMS:
        yield rhythm, SyntheticSubject(rhythm, seed=1, fs_hz=FS_HZ).read(SYNTHETIC_S * FS_HZ), FS_HZ
    yield "SleepECG's example", *sleepecg.get_toy_ecg()
    for file in files:
        recording = read_recording(file)
        yield Path(file).name, recording.samples, recording.fs_hz


def analysed(ecg_mv, fs_hz):
    """The beats by each path, and the summary."""
    result, monitor = ecg_kiosk.analyze(ecg_mv, fs_hz), ecg_kiosk.Monitor(fs_hz)
    beats = {
        "analyze": result.beats,
        "windows": ecg_kiosk.analyze(ecg_mv, fs_hz, method="windows").beats,
        "monitor": [*monitor.push(ecg_mv).beats, *monitor.flush().beats],
    }
    return beats, result.summary


def same_beats(ours, theirs):
    return len(ours) == len(theirs) and all(
        one.label == other.label and abs(one.r_s - other.r_s) <= SAME_TIME_S
        for one, other in zip(ours, theirs, strict=True)
    )


def same_summary(ours, theirs):
    intervals_ms = [np.array([getattr(summary, name) for name in INTERVALS], float) for summary in (ours, theirs)]
    same_intervals = np.allclose(*intervals_ms, rtol=0, atol=1000 * SAME_TIME_S, equal_nan=True)
    return same_intervals and (ours.rhythm, ours.findings) == (theirs.rhythm, theirs.findings)


def save(path, files):
    cases = [(name, ecg_mv, fs_hz, *analysed(ecg_mv, fs_hz)) for name, ecg_mv, fs_hz in recordings(files)]
    path.write_bytes(pickle.dumps((platform.machine(), cases)))


def compare(path):
    machine, cases = pickle.loads(path.read_bytes())
    differences, count = [], 0
    for name, ecg_mv, fs_hz, their_beats, their_summary in cases:
        beats, summary = analysed(ecg_mv, fs_hz)
        differences += [f"{name}: {way}" for way in beats if not same_beats(beats[way], their_beats[way])]
        differences += [] if same_summary(summary, their_summary) else [f"{name}: summary"]
        count += len(beats["analyze"])
    print(f"{platform.machine()} against {machine}: {len(cases)} recordings, {count} beats, {len(differences)} differ")
    return "\n".join(differences) or None


if __name__ == "__main__":
    action, saved, *files = sys.argv[1:]
    sys.exit(save(Path(saved), files) if action == "save" else compare(Path(saved)))
