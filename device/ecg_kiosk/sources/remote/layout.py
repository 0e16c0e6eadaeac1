"""Which number on a board's lines is the sample, and which the time."""

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

RISING_SHARE = 0.95  # of a time column's steps; the others may be wraps or damage
# Boards send 20 to 2500 lines a second, so the size of a step tells its unit.
TICKS_S = (1.0, 1e-3, 1e-6, 1e-9)
LONGEST_PERIOD_S = 0.3


@dataclass(frozen=True)
class Layout:
    columns: int
    sample: int
    time: int | None = None
    tick_s: float | None = None  # None when the time column only counts lines
    period_s: float | None = None


def find_layout(rows: Sequence[tuple[float, ...]]) -> Layout:
    width = Counter(map(len, rows)).most_common(1)[0][0]
    columns = list(zip(*(row for row in rows if len(row) == width), strict=True))
    steps = {index: step for index, column in enumerate(columns) if width > 1 and (step := _usual_step(column))}
    others = [index for index in range(width) if index not in steps] or [0]
    # A lead-off flag, or a constant that scales the Serial Plotter, has no more than two values.
    sample = next((index for index in others if len(set(columns[index])) > 2), others[0])
    steps.pop(sample, None)
    if not steps:
        return Layout(width, sample)
    time = max(steps, key=lambda index: (steps[index] != 1, index))
    if steps[time] == 1:  # a counter, or milliseconds at 1 kHz: timing the lines is right for both
        return Layout(width, sample, time)
    tick_s = next((tick_s for tick_s in TICKS_S if steps[time] * tick_s < LONGEST_PERIOD_S), TICKS_S[-1])
    return Layout(width, sample, time, tick_s, steps[time] * tick_s)


def _usual_step(column: Sequence[float]) -> float | None:
    """The mean step of a column that rises as time does, leaving out its jumps."""
    steps = [after - before for before, after in pairwise(column)]
    rises = [step for step in steps if step > 0]
    falls = sum(step < 0 for step in steps)
    if len(rises) < max(2, len(steps) / 3) or falls > max(1, (1 - RISING_SHARE) * len(steps)):
        return None
    largest = 3 * statistics.median(rises)
    return statistics.fmean(step for step in steps if 0 <= step <= largest)
