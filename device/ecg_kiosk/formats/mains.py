"""Checks a sample rate against the one clock that most recordings carry: the hum of the mains."""

import numpy as np

from ecg_kiosk.analysis.signal.mains import MAINS_HZ, alias_hz
from ecg_kiosk.samples import Floats

WINDOW_S = 4.0
MAX_WINDOWS = 40
LOWEST_LINE_HZ = 20.0
TOLERANCE = 0.015  # a board's ceramic resonator, and the grid's own drift
LINE_WIDTH_HZ = 1.0
SURROUND_HZ = 6.0
LINE_POWER = 6.0  # over the tallest peak around it, so that the harmonics of a steady pulse do not count


def doubt_rate(samples: Floats, fs_hz: float) -> str | None:
    """A warning if the signal has a sharp line that the mains cannot cause at this rate, and none that it can."""
    lines = _sharp_lines(samples, fs_hz)
    if not lines or any(_is_mains(line_hz, fs_hz, 1) for _, line_hz in lines):
        return None
    strength, line_hz = max(lines)
    if strength < 1 and (_is_mains(line_hz, fs_hz, 2) or _is_mains(line_hz, fs_hz, 3)):
        return None  # a notch filter leaves faint harmonics
    return (
        f"{fs_hz:.6g} Hz may be the wrong sample rate: it puts hum at {line_hz:.1f} Hz. The rate would be "
        f"{fs_hz * 50 / line_hz:.0f} Hz with 50 Hz mains, or {fs_hz * 60 / line_hz:.0f} Hz with 60 Hz mains, "
        "and every time and heart rate changes with it. Set it with --fs"
    )


def _is_mains(line_hz: float, fs_hz: float, harmonic: int) -> bool:
    true_hz = [harmonic * mains_hz for mains_hz in MAINS_HZ]
    return any(abs(line_hz - alias_hz(hum_hz, fs_hz)) <= TOLERANCE * hum_hz for hum_hz in true_hz)


def _sharp_lines(samples: Floats, fs_hz: float) -> list[tuple[float, float]]:
    """The power of each, over the most in the band of the QRS, and its frequency."""
    width = round(WINDOW_S * fs_hz)
    windows = samples[: len(samples) // width * width].reshape(-1, width)
    windows = windows[:: 1 + len(windows) // MAX_WINDOWS].astype(float)
    windows = windows[np.isfinite(windows).all(axis=1)]
    if len(windows) < 2:
        return []
    windows -= windows.mean(axis=1, keepdims=True)
    power = np.median(np.abs(np.fft.rfft(windows * np.hanning(width))) ** 2, axis=0)
    near, far = round(LINE_WIDTH_HZ * WINDOW_S), round(SURROUND_HZ * WINDOW_S)
    audible = 1e-6 * power.max()
    lines = [
        peak
        for peak in range(round(LOWEST_LINE_HZ * WINDOW_S), len(power) - near)
        if audible < power[peak] == power[peak - near : peak + near + 1].max()
        and power[peak] > LINE_POWER * np.r_[power[peak - far : peak - near], power[peak + near + 1 : peak + far]].max()
    ]
    qrs_power = max(power[far : round(LOWEST_LINE_HZ * WINDOW_S)].max(), audible)
    return [(power[peak] / qrs_power, peak * fs_hz / width) for peak in lines]
