"""Whether the two measuring electrodes were swapped, which turns the whole trace upside down."""

import numpy as np

from ecg_kiosk.analysis.arrays import excerpts, middle
from ecg_kiosk.analysis.conditioning import WORKING_HZ
from ecg_kiosk.samples import Floats, Indices

_BEFORE, _AFTER = round(0.28 * WORKING_HZ), round(0.42 * WORKING_HZ)
_QRS_REACH = round(0.07 * WORKING_HZ)
_SWAPPED_BELOW = -0.3


def looks_swapped(wide: Floats, centres: Indices) -> bool:
    """`centres` are aligned beats of the dominant shape."""
    qrs = middle(excerpts(wide, centres, _BEFORE, _AFTER))[_BEFORE - _QRS_REACH : _BEFORE + _QRS_REACH + 1]
    qrs = qrs - (qrs[0] + qrs[-1]) / 2
    return bool(qrs.max() + qrs.min() < _SWAPPED_BELOW * np.ptp(qrs))
