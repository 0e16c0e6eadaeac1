"""From the numbers on a board's lines to timed readings, for one connection."""

import math

from ecg_kiosk.sources.remote.layout import Layout, find_layout
from ecg_kiosk.sources.remote.timing import CountTimer, Reading, StampTimer, Timer

LAYOUT_ROWS = 100
LAYOUT_S = 1.0
FEWEST_LAYOUT_ROWS = 4
LARGEST_COUNTS = 2.0**31
LONGEST_COUNTER_STEP = 1000
DAMAGE_RATIO = 5  # a digit lost or gained changes a value about tenfold
SMALLEST_BIASED_COUNTS = 50


class Decoder:
    def __init__(self) -> None:
        self._rows: list[tuple[float, tuple[float, ...]]] = []  # until the layout is known
        self._layout: Layout | None = None
        self._timer: Timer = CountTimer()
        self._newest: Reading | None = None  # held until the next one shows whether it is whole
        self._before_counts = math.nan
        self._signed = False
        self._line_number = 0.0
        self._counter = math.nan
        self.errors = 0

    @property
    def period_s(self) -> float | None:
        return self._timer.period_s

    @property
    def waiting_since_s(self) -> float:
        """When the oldest line arrived that is yet to be timed."""
        if self._rows:
            return self._rows[0][0]
        return self._timer.waiting[0].time_s if self._timer.waiting else math.inf

    def add(self, arrival_s: float, numbers: tuple[float, ...]) -> None:
        if self._layout:
            self._add_row(self._layout, arrival_s, numbers)
            return
        self._rows.append((arrival_s, numbers))
        if len(self._rows) >= LAYOUT_ROWS or arrival_s - self._rows[0][0] >= LAYOUT_S:
            self._settle_layout()

    def add_damaged(self, arrival_s: float) -> None:
        """A line that cannot be read, but took a sample's turn. A timestamp shows such a hole by itself."""
        self.errors += 1
        if self._layout and self._layout.time is None:
            self._line_number += 1
            self._queue(Reading(arrival_s, self._line_number, math.nan))

    def release(self, *, ending: bool = False) -> list[Reading]:
        if ending:
            self._settle_layout()
            self._rows = []
            self._queue(None)
        return self._timer.release(ending=ending)

    def _settle_layout(self) -> None:
        if len(self._rows) < FEWEST_LAYOUT_ROWS:
            return
        layout = self._layout = find_layout([numbers for _, numbers in self._rows])
        if layout.tick_s and layout.period_s:
            self._timer = StampTimer(layout.tick_s, layout.period_s)
        rows, self._rows = self._rows, []
        for arrival_s, numbers in rows:
            self._add_row(layout, arrival_s, numbers)

    def _add_row(self, layout: Layout, arrival_s: float, numbers: tuple[float, ...]) -> None:
        if len(numbers) != layout.columns or abs(numbers[layout.sample]) > LARGEST_COUNTS:
            self.add_damaged(arrival_s)
            return
        counts = numbers[layout.sample]
        self._signed |= counts < 0
        self._queue(Reading(arrival_s, self._tick(layout, numbers), counts))

    def _tick(self, layout: Layout, numbers: tuple[float, ...]) -> float:
        step = 1.0
        if layout.time is not None:
            if layout.tick_s:
                return numbers[layout.time]
            step, self._counter = numbers[layout.time] - self._counter, numbers[layout.time]
        self._line_number += step if 1 <= step <= LONGEST_COUNTER_STEP else 1
        return self._line_number

    def _queue(self, reading: Reading | None) -> None:
        held, self._newest = self._newest, reading
        if held is None:
            return
        if reading and not self._signed and _is_cut_or_glued(self._before_counts, held.counts, reading.counts):
            self.errors += 1
            held = held._replace(counts=math.nan)
        self._before_counts = held.counts
        self._timer.waiting.append(held)


def _is_cut_or_glued(before: float, counts: float, after: float) -> bool:
    """As 12 or 446445 among values near 500: no ECG on a bias does that for one sample."""
    if not (before >= SMALLEST_BIASED_COUNTS and after >= SMALLEST_BIASED_COUNTS):
        return False
    return counts * DAMAGE_RATIO < min(before, after) or counts > DAMAGE_RATIO * max(before, after)
