"""The checks on what callers hand to the analysis."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ecg_kiosk.errors import InputError
from ecg_kiosk.samples import Flags, Floats, Status, Statuses

LOWEST_RATE_HZ = 45.0  # below this a QRS falls between samples; a nominal 50 Hz may run a little slow
HIGHEST_RATE_HZ = 100_000.0
_LARGEST_SAMPLE = 1e15  # anything larger is a corrupt value, and its square would overflow float32


def checked_rate(fs_hz: float) -> float:
    try:
        rate_hz = float(fs_hz)
    except (TypeError, ValueError):
        rate_hz = math.nan
    if not 0 < rate_hz <= HIGHEST_RATE_HZ:
        raise InputError(f"fs_hz must be a number of hertz above 0 and up to {HIGHEST_RATE_HZ:,.0f}, not {fs_hz!r}")
    return rate_hz


def checked_mains(mains_hz: float | None) -> float | None:
    if mains_hz not in (None, 50, 60):
        raise InputError(f"mains_hz must be 50, 60 or None, not {mains_hz!r}")
    return mains_hz


def checked_samples(samples: ArrayLike) -> Floats:
    """One lead as floats, without a copy if it is that already."""
    try:
        array = np.asarray(samples)
        if array.dtype.kind == "c":
            raise TypeError("they are complex")
        if array.dtype not in (np.float32, np.float64):
            array = array.astype(np.float64)
        if isinstance(samples, np.ma.MaskedArray):
            array = np.where(np.ma.getmaskarray(samples), np.nan, array)
    except (TypeError, ValueError) as error:
        raise InputError(f"samples must be real numbers: {error}") from error
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    if array.ndim != 1:
        raise InputError(f"samples must be one lead, as a flat sequence, not an array of shape {array.shape}")
    return array


def checked_status(status: ArrayLike | None, count: int) -> Statuses | None:
    if status is None:
        return None
    array = np.asarray(status)
    if array.shape != (count,) or (count and array.dtype.kind not in "iu"):
        raise InputError(f"status must hold one Status for each of the {count} samples")
    return array.astype(np.uint8, copy=False)


def find_missing(samples: Floats, status: Statuses | None = None) -> Flags:
    """The samples that say nothing about the heart."""
    missing = ~(np.abs(samples) < _LARGEST_SAMPLE)
    if status is not None and np.count_nonzero(status):
        missing |= (status == Status.LEAD_OFF) | (status == Status.GAP)
    return missing
