"""Finds the values that cut and glued lines leave in a serial log, such as 12 and 446445 among 400s."""

import numpy as np
from numpy.typing import NDArray

from ecg_kiosk.formats.grid import Values
from ecg_kiosk.formats.stamps import PROBE_ROWS
from ecg_kiosk.samples import Flags

# Losing or gaining a digit changes a number about tenfold.
DIGIT_FACTOR = 4
FAR_SPREADS = 20
LONGEST_BRIDGE = 3


def find_miswritten(values: Values) -> NDArray[np.intp]:
    """Lone values far outside both their neighbours and the whole signal. No QRS complex is both."""
    probe = values[:: 1 + len(values) // PROBE_ROWS]
    probe = probe[np.isfinite(probe)].astype(float)
    if len(probe) < 5:
        return np.empty(0, np.intp)
    least, low, middle, most = np.percentile(probe, [0.5, 2, 50, 99], method="nearest")
    far = FAR_SPREADS * (most - least) or np.inf
    floor, ceiling = middle - far, middle + far
    is_biased = probe.min() >= 0 and middle > 0.1 * most  # as an ADC's readings are
    if is_biased:
        floor, ceiling = low / 2, (DIGIT_FACTOR - 1) * most
    rows = np.flatnonzero((values < floor) | (values > ceiling))
    windows = np.sort(values[np.clip(rows - 2, 0, len(values) - 5)[:, None] + np.arange(5)].astype(float), axis=1)
    around, highest = windows[:, 2], windows[:, 4]
    if not is_biased:
        return np.compress(np.abs(values[rows] - around) > far / 2, rows)
    is_calm = highest - around < around / DIGIT_FACTOR  # unlike the troughs of heavy hum
    is_cut = is_calm & (values[rows] < around / DIGIT_FACTOR)
    return np.compress(is_cut | (values[rows] > DIGIT_FACTOR * around), rows)


def bridge(values: Values, damaged: Flags) -> None:
    """Draw a line, in place, across each short run of damaged samples. Longer runs become missing."""
    values[damaged] = np.nan
    rows = np.flatnonzero(damaged)
    starts, ends = rows[np.diff(rows, prepend=-2) > 1], rows[np.diff(rows, append=len(values) + 1) > 1] + 1
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        if end - start <= LONGEST_BRIDGE and end - start < len(values):
            before, after = values[start - 1 if start else end], values[end if end < len(values) else start - 1]
            values[start:end] = np.linspace(before, after, end - start + 2)[1:-1]
