"""The table that describes the screen."""

from dataclasses import dataclass

from ecg_kiosk.settings import one_of


@dataclass(frozen=True)
class DisplayConfig:
    rotation_deg: int = one_of(0, 90, 180, 270)
    trace: str = one_of("filtered", "wide")
    sweep_mm_per_s: float = one_of(25.0, 12.5, 50.0)
    gain_mm_per_mv: float = one_of(10.0, 5.0, 20.0)
