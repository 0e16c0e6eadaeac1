"""Tells from names and numbers which column is the ECG, which keeps time, and which flag lead-off."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ecg_kiosk.errors import InputError
from ecg_kiosk.formats.request import Request, list_channels, name_channel
from ecg_kiosk.formats.turns import refuse_turns
from ecg_kiosk.formats.vocabulary import Role, role_of, signal_rank, time_unit_in
from ecg_kiosk.samples import Flags

MIN_SIGNAL_LEVELS = 8
MIN_CHANGING_SHARE = 0.05
MIN_LEAD_OFF_ROWS = 25  # longer than the mark that a sketch puts on each beat
MIN_PACKET_COLUMNS = 4


@dataclass
class Column:
    """The first rows of one column."""

    position: int
    name: str
    rows: NDArray[np.float64]
    is_time_of_day: bool

    @cached_property
    def role(self) -> Role:
        return Role.TIME if self.is_time_of_day else role_of(self.name)

    @cached_property
    def values(self) -> NDArray[np.float64]:
        return self.rows[np.isfinite(self.rows)]

    @cached_property
    def steps(self) -> NDArray[np.float64]:
        return np.diff(self.values)

    @cached_property
    def rises(self) -> bool:
        return is_rising(self.steps)

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it goes up by one a row. Milliseconds at 1,000 Hz look just the same."""
        if not self.rises or self.is_time_of_day or (self.role is Role.TIME and time_unit_in(self.name)):
            return False
        ones = np.mean(self.steps[self.steps >= 0] == 1)
        return bool(ones >= {Role.TIME: 1, Role.INDEX: 0.5}.get(self.role, 0.9))

    @property
    def keeps_time(self) -> bool:
        if not self.rises or self.counts_rows:
            return False
        if self.role in (Role.TIME, Role.INDEX):
            return self.role is Role.TIME
        # A count of beats rises too, but rarely, and a sawtooth falls too often.
        rising, falling = float(np.mean(self.steps > 0)), float(np.mean(self.steps < 0))
        return rising > max(30 * falling, 0.001 if self.role is Role.UNKNOWN else 0.1)

    @property
    def is_flag(self) -> bool:
        return bool(np.isin(self.values, (0, 1)).all())

    @cached_property
    def is_wave(self) -> bool:
        return len(np.unique(self.values)) >= MIN_SIGNAL_LEVELS and np.mean(self.steps != 0) > MIN_CHANGING_SHARE


@dataclass(frozen=True)
class Plan:
    signals: list[Column]  # one, unless each row holds a packet of consecutive samples
    clock: Column | None
    counter: Column | None
    lead_off: list[Column]
    rate_hz: float | None  # from a column that repeats it
    stuck_clock: Column | None  # named as a time, but of no use as one


def is_rising(steps: NDArray[np.float64]) -> bool:
    return bool(np.sum(steps > 0) > 6 * np.sum(steps < 0) + 1)


def plan_columns(columns: list[Column], request: Request) -> Plan:
    _refuse_falling_time(columns)
    packet = packet_columns(columns) if request.channel is None else []
    signal = packet[0] if packet else _choose_signal(columns, request)
    refuse_turns(signal.values)
    others = [column for column in columns if column is not signal and len(column.values)]
    clock = min((column for column in others if column.keeps_time), key=_clock_rank, default=None)
    counters = [column for column in others if column.counts_rows and not packet]
    flags = [column for column in others if _flags_lead_off(column, signal)]
    rates = [column.values[0] for column in others if column.role is Role.RATE and not column.steps.any()]
    stuck = next((column for column in others if column.role is Role.TIME and not column.rises), None)
    return Plan(packet or [signal], clock, next(iter(counters), None), flags, float(rates[0]) if rates else None, stuck)


def packet_columns(columns: list[Column]) -> list[Column]:
    """The columns, if any, that hold consecutive samples of one lead rather than one sample of several."""
    waves = [column for column in columns if column.is_wave and not column.rises and column.role is not Role.OTHER]
    if len(waves) < MIN_PACKET_COLUMNS:
        return []
    table = np.column_stack([column.rows for column in waves])
    table = table[np.isfinite(table).all(axis=1)]
    if len(table) < 3:
        return []
    along, down = np.abs(np.diff(table, axis=1)).mean(), np.abs(np.diff(table, axis=0)).mean()
    onward, back = np.abs(table[1:, 0] - table[:-1, -1]).mean(), np.abs(table[:-1, 0] - table[1:, -1]).mean()
    return waves if along < 0.8 * down and onward < min(0.8 * back, 3 * along) else []


def _choose_signal(columns: list[Column], request: Request) -> Column:
    names = [column.name for column in columns]
    chosen = request.chosen_channel(names)
    if chosen is not None:
        if not len(columns[chosen].values) or columns[chosen].rises:
            raise InputError(f"column {name_channel(names, chosen)} holds no signal. Choose another with --channel.")
        return columns[chosen]
    usable = [column for column in columns if len(column.values) and not column.rises and not column.is_time_of_day]
    # The numbers outweigh a name, which may only be a word of the title.
    named = [column for column in usable if column.role not in (Role.TIME, Role.LEAD_OFF, Role.RATE)]
    usable = named or [column for column in usable if column.is_wave]
    if not usable:
        raise InputError("it has no column of samples: its numbers only count up, like a time or an index.")
    waves = [
        column for column in usable if column.is_wave or (column.role is Role.ECG and not column.is_flag)
    ] or usable
    best_rank = min(signal_rank(column.name) for column in waves)
    equals = [column for column in waves if signal_rank(column.name) == best_rank]
    listed = list_channels(names, [column.position for column in equals])
    if equals[0].role is Role.OTHER and len(columns) > 1:
        if len(equals) > 1:
            raise InputError(f"none of its columns is named as an ECG: {listed}. Choose one with --channel.")
        request.warnings.append(f"column {listed} is not named as an ECG, but it is the only signal")
    sharpness = [_sharpness(column) for column in equals]
    if equals[0].role is Role.ECG or len(equals) == 1:
        return equals[0]
    signal = next(column for column, sharp in zip(equals, sharpness, strict=True) if sharp >= max(sharpness) / 2)
    request.warnings.append(
        f"any of columns {listed} could be the ECG; took {signal.position + 1} by its shape. --channel settles it"
    )
    return signal


def _sharpness(column: Column) -> float:
    """QRS complexes make an ECG's steepest slopes far steeper than its usual ones."""
    if not column.is_wave:
        return 0.0
    slopes = np.abs(column.values[4:] - column.values[:-4])
    return float(np.percentile(slopes, 99) / (slopes.mean() or 1))


def _clock_rank(column: Column) -> tuple[bool, float, bool]:
    """A board's clock is steadier than that of the computer which logged it."""
    steps = np.clip(column.steps, 0, np.percentile(column.steps[column.steps > 0], 99))
    unsteadiness = np.mean(np.abs(steps - steps.mean())) / steps.mean()
    return column.role is not Role.TIME, round(float(unsteadiness), 2), time_unit_in(column.name) is None


def _flags_lead_off(column: Column, signal: Column) -> bool:
    """By its name or, without one, because the signal sits at a rail for as long as it is 1."""
    if column.role is Role.LEAD_OFF:
        return not column.is_wave
    raised: Flags = column.rows == 1
    if column.name or not column.is_flag or raised.all():
        return False
    if raised.sum() < MIN_LEAD_OFF_ROWS * max(int(np.sum(column.steps > 0)), 1):
        return False
    low, high = signal.values.min(), signal.values.max()
    at_rail = np.abs(signal.rows[raised] - (low + high) / 2) > 0.45 * (high - low)
    return bool(at_rail.mean() > 0.5)


def _refuse_falling_time(columns: list[Column]) -> None:
    for column in columns:
        is_falling = is_rising(-column.steps) and (column.role is Role.TIME or np.mean(column.steps < 0) > 0.9)
        is_shuffled = (
            column.role is Role.TIME and not column.rises and len(np.unique(column.values)) > 0.9 * len(column.rows)
        )
        if len(columns) > 1 and (is_falling or is_shuffled):
            raise InputError(
                f"its rows are not in order of time (column {column.position + 1}). Sort them, oldest first."
            )
