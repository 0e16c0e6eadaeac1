"""Gaps between beats in which the heart was watched and did nothing."""

import numpy as np

from ecg_kiosk.analysis.arrays import excerpts, middle
from ecg_kiosk.analysis.beats.detection import Detection
from ecg_kiosk.analysis.spans import Span, longest_first
from ecg_kiosk.samples import Floats

_QRS_S, _T_WAVE_S, _P_WAVE_S = 0.1, 0.45, 0.3  # how far each reaches from R
# As shares of the height of a QRS.
_BLOCKED_P = 0.3  # anything taller could be a beat that was missed
_STILL = 0.15
_JOLT = 0.5  # an amplifier may be blind for seconds after one


def find_pauses(found: Detection, limit_s: float, busy: list[Span]) -> list[Span]:
    """The longest first, also after the last beat. None reaches into a `busy` span."""
    edges_s = np.append(found.r_s, found.duration_s)
    gaps = [(float(edges_s[n]), float(edges_s[n + 1])) for n in np.flatnonzero(np.diff(edges_s) > limit_s)]
    if not gaps:
        return []
    unseen = [(stretch.start_s, stretch.end_s) for stretch in found.unusable if stretch.cause != "no_ecg"]
    starts_s, ends_s = np.array(unseen + busy).reshape(-1, 2).T
    reach = round(_QRS_S * found.fs_hz)
    qrs_height = float(middle(np.ptp(excerpts(found.wide, found.r_indices, reach, reach), axis=1)))

    def swing(ecg: Floats, start_s: float, end_s: float) -> float:
        return float(np.ptp(ecg[round(start_s * found.fs_hz) : round(end_s * found.fs_hz)])) / qrs_height

    def is_pause(start_s: float, end_s: float) -> bool:
        between = start_s + _T_WAVE_S, end_s - _P_WAVE_S
        if ((starts_s < end_s) & (ends_s > start_s)).any() or swing(found.filtered, *between) > _BLOCKED_P:
            return False
        return swing(found.wide, *between) < _STILL or swing(found.wide, start_s + _QRS_S, end_s - _QRS_S) < _JOLT

    return longest_first([gap for gap in gaps if is_pause(*gap)])
