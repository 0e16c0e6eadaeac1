"""The height of each wave, and the Q, R and S waves that make up a QRS."""

import numpy as np

from ecg_kiosk.analysis.arrays import excerpts, middle
from ecg_kiosk.analysis.signal.conditioning import WORKING_HZ
from ecg_kiosk.analysis.waves.delineation import Columns
from ecg_kiosk.samples import Flags, Floats, Indices

_REACH = round(0.16 * WORKING_HZ)  # of a QRS from its R mark
_OFFSETS = np.arange(-_REACH, _REACH + 1)
_LEVEL_SAMPLES = 5  # 20 ms, which is also one cycle of any 50 Hz hum that is left
_USUAL_ONSET_S = 0.06  # before R: where the level is read when the onset is unknown
_TIP = np.abs(_OFFSETS) <= 2
# A dip is a Q or an S wave when it is deeper than both of these.
_LEAST_SHARE_OF_QRS = 0.025
_LEAST_NOISE_SDS = 2.5
_MAD_OF_SECOND_DIFFERENCE = 0.6745 * np.sqrt(6)  # of white noise with a standard deviation of 1


def isoelectric_levels(ecg: Floats, r_s: Floats, qrs_on_s: Floats) -> Floats:
    """The signal just before each QRS."""
    onsets = _indices(np.where(np.isnan(qrs_on_s), r_s - _USUAL_ONSET_S, qrs_on_s))
    return np.asarray(excerpts(ecg, onsets, _LEVEL_SAMPLES - 1, 0).mean(axis=1))


def wave_sizes(ecg: Floats, times: Columns, drift_per_s: Floats | float = 0.0) -> Columns:
    """All five heights, the times of Q and S, the widths of Q, R and S, and the ST slope.

    `ecg` is upright. The baseline starts from each beat's isoelectric level and moves by its drift.
    """
    r_s = times["r_s"]
    level = isoelectric_levels(ecg, r_s, times["qrs_on_s"])
    sizes = _qrs_waves(excerpts(ecg, _indices(r_s), _REACH, _REACH) - level[:, None], times)
    p_on, p_peak, p_off = (_value_at(ecg, times[name]) for name in ("p_on_s", "p_s", "p_off_s"))
    sizes["p_mv"] = p_peak - (p_on + p_off) / 2
    sizes["t_mv"] = _value_at(ecg, times["t_s"]) - level - drift_per_s * (times["t_s"] - r_s)
    no_s = np.isnan(sizes["s_s"])
    st_start_s = np.where(no_s, times["qrs_off_s"], sizes["s_s"])
    st_start_mv = np.where(no_s, _value_at(ecg, times["qrs_off_s"]) - level, sizes["s_mv"])
    sizes["st_slope_mv_per_s"] = (sizes["t_mv"] - st_start_mv) / (times["t_s"] - st_start_s)
    return sizes


def _indices(time_s: Floats) -> Indices:
    """NaN becomes 0."""
    return np.asarray(np.rint(np.fmax(time_s, 0) * WORKING_HZ), np.intp)


def _value_at(ecg: Floats, time_s: Floats) -> Floats:
    """Averaged over three samples, which takes little from a slow wave."""
    return np.where(np.isnan(time_s), np.nan, excerpts(ecg, _indices(time_s), 1, 1).mean(axis=1))


def _qrs_waves(qrs: Floats, times: Columns) -> Columns:
    """Where a QRS points down, its R mark is on the trough: the R height is then negative, with no Q or S."""
    r_s, on_s, off_s = times["r_s"], times["qrs_on_s"], times["qrs_off_s"]
    time_s = (_indices(r_s)[:, None] + _OFFSETS) / WORKING_HZ
    upward = qrs[:, _REACH] > 0
    r_mv = np.where(upward, qrs[:, _TIP].max(axis=1), qrs[:, _TIP].min(axis=1))
    noise = middle(np.abs(np.diff(qrs, 2)).T) / _MAD_OF_SECOND_DIFFERENCE
    least = np.where(upward, np.maximum(_LEAST_SHARE_OF_QRS * np.ptp(qrs, axis=1), _LEAST_NOISE_SDS * noise), np.inf)
    q_s, q_mv = _dip(qrs, time_s, (time_s > on_s[:, None]) & (_OFFSETS < 0), least)
    s_s, s_mv = _dip(qrs, time_s, (time_s < off_s[:, None]) & (_OFFSETS > 0), least)
    r_on_s = np.where(np.isnan(q_s), on_s, time_s[:, _REACH] - _time_to_baseline_s(qrs[:, _REACH::-1]))
    r_off_s = np.where(np.isnan(s_s), off_s, time_s[:, _REACH] + _time_to_baseline_s(qrs[:, _REACH:]))
    return {
        "q_s": q_s,
        "s_s": s_s,
        "q_mv": q_mv,
        "r_mv": r_mv,
        "s_mv": s_mv,
        "q_ms": np.where(np.isnan(q_s), np.nan, 1000 * (r_on_s - on_s)),
        "r_ms": 1000 * (r_off_s - r_on_s),
        "s_ms": np.where(np.isnan(s_s), np.nan, 1000 * (off_s - r_off_s)),
    }


def _dip(qrs: Floats, time_s: Floats, inside: Flags, least: Floats) -> tuple[Floats, Floats]:
    """The time and depth of each row's lowest point inside, if it is deep enough."""
    depths = np.where(inside, qrs, 0)
    lowest = np.arange(len(qrs)), depths.argmin(axis=1)
    deep = depths[lowest] < -least
    return np.where(deep, time_s[lowest], np.nan), np.where(deep, depths[lowest], np.nan)


def _time_to_baseline_s(flanks: Floats) -> Floats:
    """Rows run outward from a peak above the baseline. Meaningless for a row that never comes down."""
    rows, below = np.arange(len(flanks)), np.maximum((flanks <= 0).argmax(axis=1), 1)
    above, under = flanks[rows, below - 1], flanks[rows, below]
    between = np.divide(above, above - under, out=np.zeros(len(rows)), where=above > under)
    return np.asarray((below - 1 + between) / WORKING_HZ)
