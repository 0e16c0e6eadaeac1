"""A synthetic ECG, and ways to write it down."""

from functools import cache

import numpy as np

from ecg_kiosk.formats.reader import read_recording
from ecg_kiosk.simulation.subject import SyntheticSubject

FS_HZ = 250


@cache
def millivolts(seconds=6, fs_hz=FS_HZ, hum_mv=0.0):
    subject = SyntheticSubject(seed=1, fs_hz=fs_hz, heart_rate_bpm=72, hum_mv=hum_mv, mains_hz=50)
    return np.round(subject.read(round(seconds * fs_hz)), 3)


def counts(**options):
    """As a 12-bit ADC gives them, on both sides of 1,000."""
    return np.round(980 + 600 * millivolts(**options)).astype(int)


def rows(template, values, fs_hz=FS_HZ):
    """A line for each value. The template may use v, n (the row), s, ms, us and clock."""
    return "".join(
        template.format(
            v=value,
            n=n,
            s=n / fs_hz,
            ms=13_610 + round(1e3 * n / fs_hz),
            us=round(1e6 * n / fs_hz),
            clock=clock(n / fs_hz),
        )
        + "\n"
        for n, value in enumerate(values)
    )


def clock(seconds, start_s=13 * 3600 + 39 * 60 + 58):
    minutes, ms = divmod(round(1000 * (start_s + seconds)), 60_000)
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}:{ms / 1000:06.3f}"


def read(folder, content, **options):
    path = folder / "ecg.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_recording(path, **options)


def remarks(recording):
    return "; ".join(recording.notes + recording.warnings)
