"""A board that costs what a real one does in Python, a system call a transfer, and simulates nothing."""

import os

from ecg_kiosk.hardware.adc import CONFIG_REGISTER
from ecg_kiosk.hardware.clock import MonotonicClock
from ecg_kiosk.hardware.i2c import I2CBus
from ecg_kiosk.hardware.pins import open_pin_factory

MID_SUPPLY = (13_200).to_bytes(2)


class BareBoard(I2CBus):
    def __init__(self) -> None:
        self.clock = MonotonicClock()
        self._zero = os.open("/dev/zero", os.O_RDWR)
        self._pointer, self._config = 0, bytes(2)

    def open_bus(self, number: int) -> I2CBus:
        return self

    def open_pins(self):
        return open_pin_factory(simulated=True)

    def read(self, address: int, count: int) -> bytes:
        os.read(self._zero, count)
        return self._config if self._pointer == CONFIG_REGISTER else MID_SUPPLY

    def write(self, address: int, data: bytes) -> None:
        os.write(self._zero, data)
        self._pointer = data[0] if data else self._pointer
        if self._pointer == CONFIG_REGISTER and len(data) == 3:
            self._config = bytes([data[1] | 0x80, data[2]])  # never busy

    def close(self) -> None:
        os.close(self._zero)
