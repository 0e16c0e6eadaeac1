"""The limits that clinicians set differently. They are the [limits] table of the configuration."""

from dataclasses import dataclass, fields
from numbers import Real

from ecg_kiosk.errors import InputError
from ecg_kiosk.settings import within

STANDSTILL_S = 4.0  # a pause this long is urgent


@dataclass(frozen=True, kw_only=True)
class Limits:
    slow_bpm: float = within(50.0, 30, 70)
    fast_bpm: float = within(100.0, 80, 180)
    pause_s: float = within(2.0, 1.5, 5)
    short_pr_ms: float = within(120.0, 60, 140)
    long_pr_ms: float = within(200.0, 160, 320)
    wide_qrs_ms: float = within(120.0, 90, 180)
    long_qtc_ms: float = within(480.0, 420, 560)

    def __post_init__(self) -> None:
        for key in fields(self):
            (low, high), value = key.metadata["range"], getattr(self, key.name)
            if not (isinstance(value, Real) and low <= value <= high):
                raise InputError(f"{key.name} must be a number from {low} to {high}, not {value!r}")

    @property
    def very_slow_bpm(self) -> float:
        """A rate beyond this or `very_fast_bpm` is urgent."""
        return min(35.0, self.slow_bpm)

    @property
    def very_fast_bpm(self) -> float:
        return max(150.0, self.fast_bpm)
