"""Makes a column of timestamps fit to use: drops cut ones, undoes wrap-around, and finds their unit."""

import numpy as np
from numpy.typing import NDArray

from ecg_kiosk.formats.limits import MAX_RATE_HZ
from ecg_kiosk.formats.request import Request, counted
from ecg_kiosk.formats.vocabulary import SECONDS_IN

Stamps = NDArray[np.float64]

PROBE_ROWS = 200_000
# Milliseconds of a second, a minute, an hour, a 12- and a 24-hour clock, and 16- and 32-bit counters.
WRAPS = (1_000, 60, 3_600, 43_200, 86_400, 2**16, 2**31, 2**32)
STRAY_ROWS = 3
LONGEST_GAP_S = 600.0
LONGEST_STEP_BACK_S = 0.5
BREAK_S = 2.0
FASTEST_UNLABELLED_HZ = 5_000.0  # a step of 250 is 4 kHz in microseconds, or 4 Hz in milliseconds
SHORTEST_UNLABELLED_S = 2.0


def mean_step(stamps: Stamps) -> float:
    """The time a row, roughly: bursts count, but not the few longest gaps or the jumps around a cut stamp."""
    steps = np.diff(stamps[np.isfinite(stamps)][:PROBE_ROWS])
    falls = np.pad(steps < 0, 1)
    steps = steps[~(falls[:-2] | falls[1:-1] | falls[2:])]
    rises = np.sort(steps[steps > 0])
    if not len(rises):
        return 0.0
    longest = 3 * rises[-min(4 + len(steps) // 5_000, (len(rises) + 1) // 2)]
    return float(steps[steps <= longest].mean())


def infer_unit(step: float, row_count: int, expected_hz: float | None) -> str:
    """Units lie a thousand apart, so only one of them gives a rate at which anybody records an ECG."""
    rates_hz = {unit: 1 / (step * SECONDS_IN[unit]) for unit in ("ns", "µs", "ms", "s")}
    for unit, rate_hz in rates_hz.items():
        if expected_hz and 0.5 < rate_hz / expected_hz < 2 and rate_hz < MAX_RATE_HZ:
            return unit
    for unit, rate_hz in rates_hz.items():
        if rate_hz < FASTEST_UNLABELLED_HZ and (rate_hz < 1_000 or row_count / rate_hz > SHORTEST_UNLABELLED_S):
            return unit
    return "s"


def repair(stamps: Stamps, step: float, unit_s: float, request: Request) -> None:
    """Turn the stamps, in place, into seconds from the first that never fall. Those not believed become NaN."""
    known = np.isfinite(stamps)
    times = stamps if known.all() else stamps[known]
    probe = np.diff(times[:PROBE_ROWS])
    tolerance = max(10 * step, 3 * float(np.median(probe[probe > 0])))
    strays = _strays(times, tolerance)
    if len(strays):
        request.notes.append(f"ignored {counted(len(strays), 'damaged timestamp')}")
        times[strays] = np.nan
        stamps[known] = times
        del times
        known = np.isfinite(stamps)
        times = stamps[known]
    if len(times):
        _close_breaks(times, tolerance, unit_s, request)
        times -= times[0]
        times *= unit_s
        np.maximum.accumulate(times, out=times)
        stamps[known] = times


def _strays(times: Stamps, tolerance: float) -> NDArray[np.intp]:
    """Stamps out of line with their neighbours, as cut and glued lines leave them."""
    falls = np.flatnonzero(times[1:] < times[:-1])
    suspects = np.unique(np.clip(falls[:, None] + np.arange(-1, 3), 0, len(times) - 1))
    firsts = np.clip(suspects - 2, 0, len(times) - 5)
    around = np.median(times[firsts[:, None] + np.arange(5)], axis=1)
    # At either end, a stray stamp need not make time fall.
    early = np.flatnonzero(np.abs(times[:STRAY_ROWS] - np.median(times[: 2 * STRAY_ROWS + 1])) > 3 * tolerance)
    late = np.flatnonzero(np.abs(times[-STRAY_ROWS:] - np.median(times[-2 * STRAY_ROWS - 1 :])) > 3 * tolerance)
    inner = suspects[np.abs(times[suspects] - around) > tolerance]
    return np.unique(np.concatenate([early, inner, late + len(times) - STRAY_ROWS]))


def _close_breaks(times: Stamps, tolerance: float, unit_s: float, request: Request) -> None:
    steps = np.diff(times)
    rows = np.flatnonzero(
        (steps < -LONGEST_STEP_BACK_S / unit_s) | (steps > LONGEST_GAP_S / unit_s) | (steps < -tolerance)
    )
    jumps = steps[rows]
    del steps
    shifts = np.where((jumps < 0) & (jumps * unit_s > -LONGEST_STEP_BACK_S), 0.0, np.nan)
    for wrap in WRAPS:
        shifts[(jumps + wrap >= 0) & (jumps + wrap < min(tolerance, wrap / 4))] = wrap
    breaks = np.isnan(shifts)
    shifts[breaks] = BREAK_S / unit_s - jumps[breaks]
    if breaks.any():
        request.warnings.append(
            f"time has {counted(int(breaks.sum()), 'break')}, a restart or leap; each is a gap of {BREAK_S:g} s"
        )
    for start, end, shift in zip(rows + 1, [*(rows[1:] + 1), len(times)], np.cumsum(shifts), strict=False):
        times[start:end] += shift
