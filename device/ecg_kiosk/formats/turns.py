"""Notices a sketch that prints several quantities on lines of their own, which would read as one slow heart."""

import numpy as np
from numpy.typing import NDArray

from ecg_kiosk.errors import InputError

MIN_VALUES = 50
WINDOW = 600  # a multiple of every period, and short enough that a lost line rarely shifts the turns within it
MAX_WINDOWS = 200
# By period: how much noisier one turn may be than another. Clipped hum makes three or four of them differ more.
UNLIKE_NOISE = {2: 2, 3: 10, 4: 10}
MOSTLY_STILL = 0.6  # share of values equal to the one before. A sample and three flags make a half


def refuse_turns(values: NDArray[np.float64]) -> None:
    if len(values) <= MIN_VALUES:
        return
    if any(np.mean(np.diff(values[first::2]) > 0) > 0.95 for first in (0, 1)):
        raise InputError("times and samples take turns in one column. Save each time and its sample on one line.")
    windows = values[: min(len(values) // WINDOW, MAX_WINDOWS) * WINDOW].reshape(-1, WINDOW)
    for period in UNLIKE_NOISE:
        if len(windows) and np.mean(_take_turns(windows, period)) > 0.5:
            raise InputError(
                f"{period} different quantities take turns in one column, such as a raw and a filtered value. "
                "Print them on one line, with commas between, or label each, as in 'ECG: 512'."
            )


def _take_turns(windows: NDArray[np.float64], period: int) -> NDArray[np.bool_]:
    """Every n-th sample of one signal is as noisy as any other n-th. A flag, a smoothed or a scaled copy is not."""
    turns = windows.reshape(len(windows), -1, period)
    wiggles = np.abs(np.diff(turns, 3, axis=1))
    # Capped, because at a low rate the few samples of each QRS fall to the turns unevenly.
    caps = np.percentile(wiggles, 75, axis=(1, 2), keepdims=True) + wiggles.mean(axis=(1, 2), keepdims=True)
    noise = np.minimum(wiggles, caps).mean(axis=1)
    unlike: NDArray[np.bool_] = noise.max(axis=1) > UNLIKE_NOISE[period] * noise.min(axis=1)
    unlike &= ~_alternate(turns) & (np.mean(np.diff(windows) == 0, axis=1) < MOSTLY_STILL)
    return unlike | _differ_in_bias(turns) if period == 2 else unlike


def _alternate(turns: NDArray[np.float64]) -> NDArray[np.bool_]:
    """As under hum that one turn always meets at its crests, and another at its zeros."""
    one_on, two_on = (np.abs(turns[:, lag:] - turns[:, :-lag]).mean(axis=(1, 2)) for lag in (1, 2))
    return np.asarray(two_on < 0.8 * one_on)


def _differ_in_bias(pairs: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Hum at half the sample rate holds the two apart as well, but neither at zero nor by a constant."""
    low, level, high = np.percentile(pairs, [5, 50, 95], axis=1)
    one_at_zero = np.abs(level).min(axis=1) < np.abs(level).max(axis=1) / 10
    by_constant = np.ptp(pairs[..., 0] - pairs[..., 1], axis=1) < np.ptp(pairs[..., 0], axis=1) / 100
    return np.asarray((low.max(axis=1) > high.min(axis=1)) & (one_at_zero | by_constant))
