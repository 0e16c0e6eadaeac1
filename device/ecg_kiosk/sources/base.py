"""What every live source offers."""

from dataclasses import dataclass
from typing import Protocol

from ecg_kiosk.errors import Fault
from ecg_kiosk.samples import SampleBlock


@dataclass(frozen=True)
class SourceInfo:
    name: str  # as typed after --source
    fs_hz: float
    simulated: bool
    calibrated: bool
    front_end: str | None


class Source(Protocol):
    """A stream of samples on an exact grid. No call blocks, and trouble is a fault, never an exception."""

    @property
    def info(self) -> SourceInfo: ...

    @property
    def faults(self) -> tuple[Fault, ...]:
        """What is wrong now."""

    @property
    def finished(self) -> bool:
        """Whether a replay has been read to its end."""

    def start(self) -> None:
        """Wake the front end and begin a new stream."""

    def read(self) -> SampleBlock:
        """Every sample since the last call. Time that passes without a reading comes as gap samples."""

    def stop(self) -> None:
        """End the stream and shut the front end down."""

    def close(self) -> None: ...
