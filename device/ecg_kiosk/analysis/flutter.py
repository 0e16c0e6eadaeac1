"""The sawtooth of atrial flutter: with the QRS blanked out, one sharp line holds much of what is left."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecg_kiosk.analysis.arrays import block_sums, bridged, runs
from ecg_kiosk.analysis.beat_timing import quantiles
from ecg_kiosk.analysis.detection import Detection
from ecg_kiosk.analysis.spans import Span, merged
from ecg_kiosk.samples import Flags, Floats

WINDOW_S, HOP_S = 8.0, 4.0

_BLOCK = 5  # samples averaged into one
_QRS_S = (-0.06, 0.08)
_SAWTOOTH_HZ = (3.75, 6.0)  # 225 to 360 a minute
_BAND_HZ = (1.5, 15.0)
_LINE_BINS = 3
_LEAST_SHARE = 0.35
_FEWEST_WINDOWS = 3
_MOST_P = 0.6
_STEADY_BPM = 8.0  # the waves of coarse fibrillation wander in rate
_FEWEST_WAVES_A_BEAT = 1.8


def sawtooth(found: Detection) -> tuple[Floats, Floats]:
    """For each window, the share of the power in the strongest line at a flutter rate, and that rate a minute."""
    fs_hz = found.fs_hz / _BLOCK
    ecg, length = block_sums(found.wide, _BLOCK), round(WINDOW_S * fs_hz)
    if len(ecg) < length:
        return np.empty(0), np.empty(0)
    blank = block_sums(~found.usable, _BLOCK) > 0
    reach = np.arange(round(_QRS_S[0] * fs_hz), round(_QRS_S[1] * fs_hz) + 1)
    blank.put(found.r_indices[:, None] // _BLOCK + reach, True, mode="clip")
    windows = sliding_window_view(bridged(ecg, blank), length)[:: round(HOP_S * fs_hz)]
    power = np.abs(np.fft.rfft(windows * np.hanning(length))) ** 2
    low, high, first, last = (round(hz * WINDOW_S) for hz in (*_SAWTOOTH_HZ, *_BAND_HZ))
    lines = sliding_window_view(power[:, low - 1 : high + 2], _LINE_BINS, axis=1).sum(axis=2)
    share = lines.max(axis=1) / (power[:, first:last].sum(axis=1) + 1e-300)
    return share, 60 * (low + lines.argmax(axis=1)) / WINDOW_S


def find_flutter(found: Detection, p_confidence: Floats, ventricular: Flags) -> tuple[list[Span], float | None]:
    """Where a sawtooth lasts, and its rate a minute."""
    share, rate_bpm = sawtooth(found)
    spans, rates_bpm = [], []
    for first, last in zip(*runs(share >= _LEAST_SHARE), strict=True):
        span = float(first * HOP_S), float((last - 1) * HOP_S + WINDOW_S)
        beats = slice(*np.searchsorted(found.r_s, span))
        lasting = last - first >= min(_FEWEST_WINDOWS, len(share)) and found.unbroken[beats].sum() >= 3
        if not lasting or ventricular[beats].any() or p_confidence[beats].mean() > _MOST_P:
            continue
        lower, median, upper = quantiles(rate_bpm[first:last], 0.25, 0.5, 0.75)
        waves_a_beat = median * np.nanmean(found.rr_ms[beats]) / 60_000
        if upper - lower <= _STEADY_BPM and waves_a_beat > _FEWEST_WAVES_A_BEAT:
            spans.append(span)
            rates_bpm.append(float(median))
    return merged(spans), max(rates_bpm, default=None)
