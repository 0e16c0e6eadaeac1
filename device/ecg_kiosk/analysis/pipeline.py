"""A whole recording in, its beats and summary out."""

import math

from numpy.typing import ArrayLike

from ecg_kiosk.analysis.detection import detect
from ecg_kiosk.analysis.inputs import checked_mains, checked_rate, checked_samples, checked_status
from ecg_kiosk.analysis.limits import Limits
from ecg_kiosk.analysis.results import Beat, Result, Summary
from ecg_kiosk.analysis.windows import analyze_windows
from ecg_kiosk.errors import InputError

METHODS = ("standard", "windows")


def analyze(
    samples_mv: ArrayLike,
    fs_hz: float,
    *,
    method: str = "standard",
    status: ArrayLike | None = None,
    calibrated: bool = True,
    front_end: str | None = None,
    mains_hz: float | None = None,
    limits: Limits = Limits(),  # noqa: B008 (frozen)
) -> Result:
    """Analyse one lead. NaN marks missing samples. An unreadable ECG is a result; bad arguments raise ValueError."""
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    samples, fs_hz = checked_samples(samples_mv), checked_rate(fs_hz)
    statuses = checked_status(status, len(samples))
    if method == "windows":
        return analyze_windows(samples, fs_hz, statuses, calibrated)
    found = detect(samples, fs_hz, status=statuses, mains_hz=checked_mains(mains_hz))
    beats = [
        Beat(r_s=r_s, rr_ms=None if math.isnan(rr_ms) else rr_ms)
        for r_s, rr_ms in zip(found.r_s.tolist(), found.rr_ms.tolist(), strict=True)
        if not found.unreadable_cause
    ]
    rate_bpm = found.heart_rate_bpm
    summary = Summary(
        duration_s=found.duration_s,
        fs_hz=fs_hz,
        method=method,
        calibrated=calibrated,
        beat_count=len(beats),
        heart_rate_bpm=rate_bpm,
        usable_fraction=found.usable_fraction,
        rhythm="unreadable"
        if rate_bpm is None
        else "normal"
        if limits.slow_bpm <= rate_bpm <= limits.fast_bpm
        else "other",
        unreadable_cause=found.unreadable_cause,
        unusable=found.unusable,
        electrodes_swapped=found.electrodes_swapped,
        mains_hz=found.mains_hz,
    )
    return Result(beats=beats, summary=summary)
