"""The seam between the sampler and the world: a clock, an I2C bus and GPIO pins."""

from typing import TYPE_CHECKING, Protocol

from ecg_kiosk.hardware.clock import Clock, MonotonicClock
from ecg_kiosk.hardware.i2c import I2CBus, LinuxI2C, bus_path

if TYPE_CHECKING:
    from gpiozero import Factory


class Board(Protocol):
    @property
    def clock(self) -> Clock: ...

    def open_bus(self, number: int) -> I2CBus:
        """Raises OSError if there is no such bus."""

    def open_pins(self) -> "Factory":
        """Raises KioskError if there are no pins."""


class RaspberryPi:
    def __init__(self) -> None:
        self.clock = MonotonicClock()

    def open_bus(self, number: int) -> I2CBus:
        return LinuxI2C(bus_path(number))

    def open_pins(self) -> "Factory":
        from ecg_kiosk.hardware.pins import open_pin_factory  # gpiozero is slow to import; only the sampler needs it

        return open_pin_factory(simulated=False)
