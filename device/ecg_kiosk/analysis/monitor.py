"""The streaming path: traces, marked beats, rate and quality while the signal arrives."""

import numpy as np
from numpy.typing import ArrayLike

from ecg_kiosk.analysis.arrays import Tail
from ecg_kiosk.analysis.detection import detect
from ecg_kiosk.analysis.filters import Bridge, Fir, band_taps, live_wide_taps
from ecg_kiosk.analysis.inputs import (
    LOWEST_RATE_HZ,
    checked_mains,
    checked_rate,
    checked_samples,
    checked_status,
    find_missing,
)
from ecg_kiosk.analysis.limits import Limits
from ecg_kiosk.analysis.results import Update
from ecg_kiosk.analysis.windows import WindowMarker
from ecg_kiosk.errors import InputError
from ecg_kiosk.samples import Status


class Monitor:
    """Push blocks of any length. What comes out does not depend on how the input was cut."""

    def __init__(self, fs_hz: float, *, mains_hz: float | None = None, limits: Limits = Limits()) -> None:  # noqa: B008
        self._fs_hz = fs_hz = checked_rate(fs_hz)
        if fs_hz < LOWEST_RATE_HZ:
            raise InputError(f"{fs_hz:g} samples a second are too few to follow an ECG")
        self._bridge = Bridge()
        self._marker = WindowMarker(fs_hz, checked_mains(mains_hz))
        self._wide = Fir(live_wide_taps(fs_hz, mains_hz), len(band_taps(fs_hz)) // 2)
        self._raw = Tail()
        self._next = round(4 * fs_hz)
        self._quality = "settling"
        self._rate: float | None = None

    def push(self, block_mv: ArrayLike, status: ArrayLike | None = None) -> Update:
        block = checked_samples(block_mv)
        statuses = checked_status(status, len(block))
        missing = find_missing(block, statuses)
        bridged = self._bridge.push(block, missing)
        filtered, beats = self._marker.push(bridged, missing)
        wide = self._wide.push(bridged) + 0 * filtered
        self._raw.extend(np.where(missing, np.nan, block))
        while self._raw.end >= self._next:
            found = detect(self._raw.between(self._next - round(8 * self._fs_hz), self._next), self._fs_hz)
            self._quality, self._rate = found.unreadable_cause or "good", found.heart_rate_bpm
            self._next += round(2 * self._fs_hz)
        self._raw.forget_before(self._next - round(8 * self._fs_hz))
        if statuses is not None and (statuses == Status.LEAD_OFF).any():
            self._quality, self._rate = "lead_off", None
        return Update(filtered_mv=filtered, wide_mv=wide, beats=beats, heart_rate_bpm=self._rate, quality=self._quality)

    def flush(self) -> Update:
        filtered, beats = self._marker.flush()
        wide = self._wide.flush() + 0 * filtered
        return Update(filtered_mv=filtered, wide_mv=wide, beats=beats, heart_rate_bpm=self._rate, quality=self._quality)
