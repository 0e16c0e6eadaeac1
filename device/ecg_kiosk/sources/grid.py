"""Timestamped readings, put on an exact grid of sample times."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecg_kiosk.hardware.levels import BIAS_V, RAIL_MARGIN_V, SUPPLY_V
from ecg_kiosk.samples import Floats, SampleBlock, Status
from ecg_kiosk.sources.base import SamplingStats

LONGEST_STEP_S = 0.01  # a straight line across more than this could hide the peak of a QRS complex
LONG_AGO_S = -1e6
LEAD_OFF_HOLD_S = 0.5  # outlasts chatter at mains rate, and the amplifier's fast restore afterwards


@dataclass(frozen=True)
class Scale:
    """What a board's counts mean."""

    zero_counts: float
    mv_per_count: float
    clipped_below: float
    clipped_above: float
    whole_counts: bool = True


def ad8232_scale(gain: float, full_scale_v: float, full_scale_counts: int) -> Scale:
    counts_per_v = full_scale_counts / full_scale_v
    return Scale(
        zero_counts=BIAS_V * counts_per_v,
        mv_per_count=1000 / counts_per_v / gain,
        clipped_below=RAIL_MARGIN_V * counts_per_v,
        clipped_above=min((SUPPLY_V - RAIL_MARGIN_V) * counts_per_v, full_scale_counts - 1),
    )


def gap_block(length: int) -> SampleBlock:
    return SampleBlock(np.full(length, np.nan), np.full(length, np.nan), np.full(length, Status.GAP, np.uint8))


class Grid:
    """Sample n is the signal at n / fs_hz, on the line between the readings either side of that time.

    Where those are more than `longest_step_s` apart, or either is NaN, the sample is a gap. So time is never closed
    up, and neither the ADC's clock nor a late read can change the length of a heartbeat.
    """

    def __init__(self, fs_hz: float, scale: Scale, *, lead_off_has_values: bool = True) -> None:
        self._fs_hz = fs_hz
        self._scale = scale
        self._lead_off_has_values = lead_off_has_values  # some boards send a mark in place of a value
        self.longest_step_s = LONGEST_STEP_S
        self._last_s, self._last_counts = LONG_AGO_S, math.nan
        self._off_s = [-math.inf, -math.inf]  # when each lead-off line was last high
        self._in_gap = False
        self.length = 0
        self._gaps = 0
        self._gap_samples = 0
        self.leads_off = 0  # the lines that were latched at some time in the last block

    def stats(self, readings: int, errors: int) -> SamplingStats:
        return SamplingStats(self.length / self._fs_hz, readings, self._gaps, self._gap_samples / self._fs_hz, errors)

    def place(self, times_s: Floats, counts: Floats, leads_off: NDArray[np.uint8], until_s: float) -> SampleBlock:
        """The samples that these readings complete. Times rise, and no reading before `until_s` is still to come."""
        known_s = np.concatenate(([self._last_s], times_s))
        known = np.concatenate(([self._last_counts], counts))
        self._last_s, self._last_counts = float(known_s[-1]), float(known[-1])
        end_s = until_s if until_s - self._last_s > self.longest_step_s else self._last_s
        grid_s = np.arange(self.length, math.floor(end_s * self._fs_hz) + 1) / self._fs_hz
        self.length += len(grid_s)

        adc = np.interp(grid_s, known_s, known, left=np.nan, right=np.nan)
        if self._scale.whole_counts:
            adc = np.rint(adc)
        too_long = np.diff(known_s) > self.longest_step_s
        if too_long.any():
            adc[too_long.take(np.searchsorted(known_s, grid_s) - 1, mode="clip")] = np.nan
        status = np.zeros(len(adc), np.uint8)
        status[(adc <= self._scale.clipped_below) | (adc >= self._scale.clipped_above)] = Status.CLIPPED
        self._latch_lead_off(status, grid_s, times_s, leads_off)
        self._mark_gaps(status, adc)
        return SampleBlock(adc, (adc - self._scale.zero_counts) * self._scale.mv_per_count, status)

    def _latch_lead_off(
        self, status: NDArray[np.uint8], grid_s: Floats, times_s: Floats, leads_off: NDArray[np.uint8]
    ) -> None:
        from_s = (self.length - len(grid_s)) / self._fs_hz
        self.leads_off = 0
        if not leads_off.any() and max(self._off_s) + LEAD_OFF_HOLD_S < from_s:
            return
        for line, last_off_s in enumerate(self._off_s):
            off_s = np.concatenate(([last_off_s], times_s[leads_off >> line & 1 == 1]))
            # A sample is drawn from the reading after it too, so the latch closes one step early.
            latest_s = off_s[np.maximum(np.searchsorted(off_s, grid_s + self.longest_step_s, "right") - 1, 0)]
            status[grid_s - latest_s <= LEAD_OFF_HOLD_S] = Status.LEAD_OFF
            self._off_s[line] = float(off_s[-1])
            if off_s[-1] + LEAD_OFF_HOLD_S >= from_s:
                self.leads_off |= 1 << line

    def _mark_gaps(self, status: NDArray[np.uint8], adc: Floats) -> None:
        missing = np.isnan(adc)
        if not self._lead_off_has_values:
            missing &= status != Status.LEAD_OFF
        if missing.any():
            status[missing] = Status.GAP
            self._gaps += int(np.count_nonzero(np.diff(missing, prepend=self._in_gap) & missing))
            self._gap_samples += int(np.count_nonzero(missing))
        if len(missing):
            self._in_gap = bool(missing[-1])
