"""Reads a text file of samples: its rows first, then their place in time."""

from pathlib import Path

import numpy as np

from ecg_kiosk.errors import InputError
from ecg_kiosk.formats import damage
from ecg_kiosk.formats.columns import Column
from ecg_kiosk.formats.grid import put_on_grid
from ecg_kiosk.formats.lead import accept_rate, finish, stated_rate
from ecg_kiosk.formats.limits import MIN_SAMPLES, is_ecg_rate
from ecg_kiosk.formats.request import Request, counted, rates_agree
from ecg_kiosk.formats.rows import Rows, read_rows
from ecg_kiosk.formats.stamps import BREAK_S, Stamps, infer_unit, mean_step, repair
from ecg_kiosk.formats.timing import Timing, settle_times
from ecg_kiosk.formats.vocabulary import SECONDS_IN, Role, time_unit_in
from ecg_kiosk.samples import Flags, Recording, Status

MIN_COUNTER_WRAPS = 3
OTHER_UNIT_RATIO = 5


def read_text(path: Path, request: Request) -> Recording:
    rows = read_rows(path, request)
    _mend_damage(rows, request)
    is_measured = False
    if rows.plan.clock:
        fs_hz, is_measured = _time_by_clock(rows, rows.plan.clock, request)
    else:
        fs_hz = _rate_without_clock(rows, request)
        if rows.plan.counter:
            _restore_lost_rows(rows, rows.plan.counter, fs_hz, request)
        else:
            _open_breaks(rows, fs_hz, request)
    rows.stamps = None  # a day of them is large
    unit = rows.claims.unit
    if request.unit is None and rows.adc_channel and rows.adc_channel.bits:
        request.notes.append("scaled by the gain of the BITalino ECG sensor")
        rows.values, unit = rows.adc_channel.to_millivolts(rows.values), "mV"
    return finish(rows.values, rows.status, fs_hz, unit, request, check_mains=not is_measured)


def _mend_damage(rows: Rows, request: Request) -> None:
    miswritten = damage.find_miswritten(rows.values)
    miswritten = miswritten[rows.status[miswritten] == Status.OK]
    if len(miswritten):
        request.notes.append(f"dropped {counted(len(miswritten), 'cut or glued value')}")
        rows.status[miswritten] = Status.GAP
    damaged = rows.status == Status.GAP
    damage.bridge(rows.values, damaged)
    rows.status[damaged] = Status.OK  # whatever is still missing is marked at the end


def _rate_without_clock(rows: Rows, request: Request) -> float:
    claimed_hz = rows.claims.rates_hz
    if len(claimed_hz) == 1:
        return stated_rate(claimed_hz[0], "the header", request)
    if request.fs_hz:
        return accept_rate(request.fs_hz, "from --fs", request)
    cause = "it has no timestamps and does not state its sample rate"
    if claimed_hz:
        cause = f"its header names several rates ({', '.join(f'{rate_hz:g}' for rate_hz in claimed_hz[:4])} Hz)"
    elif (counter := rows.plan.counter) and counter.role is not Role.INDEX:
        cause = (
            f"it does not state its sample rate, and column {counter.position + 1} goes up by one a row, "
            "which may be a sample number or milliseconds"
        )
    elif stuck := rows.plan.stuck_clock:
        cause = f"the times in column {stuck.position + 1} do not advance, perhaps because a spreadsheet rounded them"
    raise InputError(f"{cause}. Give the sample rate with --fs HZ, or in a first line of the form '# fs = HZ'.")


def _time_by_clock(rows: Rows, clock: Column, request: Request) -> tuple[float, bool]:
    """The rate, and whether it was measured. The rows end up on its grid."""
    stamps = _stamps(rows)
    step = mean_step(stamps)
    if not step or np.isfinite(stamps).sum() < MIN_SAMPLES:
        return _rate_without_clock(rows, request), False
    unit = _time_unit(clock, step, len(stamps), request.fs_hz or rows.claims.first_hz)
    origin = f"the times in column {clock.position + 1} ({unit})"
    rough_hz = 1 / (step * SECONDS_IN[unit])
    if request.fs_hz and not _is_credible(clock, rough_hz, request.fs_hz):
        return stated_rate(rough_hz, origin, request), False
    repair(stamps, step, SECONDS_IN[unit], request)
    del stamps
    off_after = _drop_untimed(rows)
    timing = settle_times(_stamps(rows))
    if request.fs_hz and timing.is_even and not rates_agree(request.fs_hz, timing.fs_hz):
        return stated_rate(timing.fs_hz, origin, request), False
    _describe_timing(timing, origin, rows, request)
    live = slice(timing.stale_rows, None)
    rows.values, rows.status = put_on_grid(
        _stamps(rows)[live], rows.values[live], rows.status[live], off_after[live], timing.fs_hz, request
    )
    return timing.fs_hz, not timing.is_even


def _is_credible(clock: Column, clock_hz: float, given_hz: float) -> bool:
    """Unlabelled stamps that are far from the given rate count in some other unit, such as ticks."""
    is_labelled = clock.is_time_of_day or time_unit_in(clock.name) is not None
    return is_ecg_rate(clock_hz) and (is_labelled or 1 / OTHER_UNIT_RATIO < clock_hz / given_hz < OTHER_UNIT_RATIO)


def _time_unit(clock: Column, step: float, row_count: int, expected_hz: float | None) -> str:
    if clock.is_time_of_day:
        return "s"
    named = time_unit_in(clock.name)
    if named and (not expected_hz or is_ecg_rate(1 / (step * SECONDS_IN[named]))):
        return named
    return infer_unit(step, row_count, expected_hz)


def _describe_timing(timing: Timing, origin: str, rows: Rows, request: Request) -> None:
    accept_rate(timing.fs_hz, f"from {origin}", request)
    for source, rate_hz in (("the header", rows.claims.first_hz), ("--fs", request.fs_hz)):
        if rate_hz and not rates_agree(rate_hz, timing.fs_hz):
            request.warnings.append(
                f"{source} says {rate_hz:g} Hz, but the timestamps give {timing.fs_hz:.5g} Hz, which is used"
            )
    if timing.in_bursts:
        request.notes.append("rows were stamped in bursts, and are spread evenly")
    if timing.stale_rows:
        request.warnings.append(
            f"left out the first {counted(timing.stale_rows, 'row')}, which came all at once from the port's buffer"
        )


def _restore_lost_rows(rows: Rows, counter: Column, fs_hz: float, request: Request) -> None:
    """A sample number that skips shows where rows were lost."""
    numbers = _stamps(rows)
    if np.all(np.diff(numbers) == 1) or (counter.role is not Role.INDEX and np.mean(counter.steps == 2) > 0.005):
        return  # nothing is lost, or these are milliseconds at a little under 1,000 Hz
    if np.sum(counter.steps < 0) >= MIN_COUNTER_WRAPS:
        low, high = np.percentile(counter.values, [0.1, 99.9], method="nearest")
        if np.mean(counter.values[:-1][counter.steps < 0] == high) > 0.5:
            known = np.isfinite(numbers)
            numbers[known] = np.cumsum(np.diff(numbers[known], prepend=0) % (high - low + 1))
    repair(numbers, 1, 1 / fs_hz, request)
    del numbers
    off_after = _drop_untimed(rows)
    rows.values, rows.status = put_on_grid(_stamps(rows), rows.values, rows.status, off_after, fs_hz, request)


def _open_breaks(rows: Rows, fs_hz: float, request: Request) -> None:
    """Nothing says how long they were. Closed up, each would make one beat seem early or late."""
    width = round(BREAK_S * fs_hz)
    breaks = rows.breaks[(rows.breaks > 0) & (rows.breaks < len(rows.values))]
    if not 0 < len(breaks) * width <= len(rows.values) / 2:  # any more, and they are the sketch's routine
        return
    request.warnings.append(
        f"messages show that sampling stopped {counted(len(breaks), 'time')}, first after row {breaks[0]:,}. "
        f"There are no timestamps, so each stop became a gap of {BREAK_S:g} s"
    )
    places = breaks.repeat(width)
    rows.values, rows.status = np.insert(rows.values, places, np.nan), np.insert(rows.status, places, Status.GAP)


def _drop_untimed(rows: Rows) -> Flags:
    """Keep the rows that have a time. Returns which of them were followed by a bare lead-off mark."""
    stamps = _stamps(rows)
    timed = np.isfinite(stamps)
    off_after = np.zeros(np.count_nonzero(timed), bool)
    if not timed.all():
        untimed = np.flatnonzero(~timed)
        before = (untimed - np.arange(len(untimed)) - 1)[rows.status[untimed] == Status.LEAD_OFF]
        off_after[before[before >= 0]] = True
        rows.stamps, rows.values, rows.status = stamps[timed], rows.values[timed], rows.status[timed]
    if len(off_after) < MIN_SAMPLES or np.ptp(_stamps(rows)) <= 0:
        raise InputError("its timestamps are too damaged to use. Remove that column and give the rate with --fs HZ.")
    return off_after


def _stamps(rows: Rows) -> Stamps:
    assert rows.stamps is not None
    return rows.stamps
