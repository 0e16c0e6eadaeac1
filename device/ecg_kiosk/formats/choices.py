"""What the user can say about a file that the file does not say itself."""

import math
from dataclasses import dataclass

from ecg_kiosk.errors import InputError


@dataclass(frozen=True)
class Choices:
    fs_hz: float | None = None
    channel: str | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        if self.fs_hz is not None and not (math.isfinite(self.fs_hz) and self.fs_hz > 0):
            raise InputError(f"--fs must be a positive number of samples a second, not {self.fs_hz:g}")
