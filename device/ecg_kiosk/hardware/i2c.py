"""Linux's i2c-dev in the shape of CircuitPython's busio.I2C, which spares us Blinka's board detection."""

import errno
import fcntl
import os
from abc import ABC, abstractmethod
from pathlib import Path

I2C_SLAVE = 0x0703  # linux/i2c-dev.h


def bus_path(number: int) -> Path:
    return Path(f"/dev/i2c-{number}")


class I2CBus(ABC):
    """What Adafruit's drivers ask of a bus, built on one read and one write. A failed transfer is an OSError."""

    @abstractmethod
    def read(self, address: int, count: int) -> bytes: ...

    @abstractmethod
    def write(self, address: int, data: bytes) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def try_lock(self) -> bool:
        return True  # one thread uses the bus, and the kernel keeps transfers apart

    def unlock(self) -> None:
        return

    def writeto(self, address: int, buffer: bytes | bytearray, *, start: int = 0, end: int | None = None) -> None:
        self.write(address, bytes(buffer[start:end]))

    def readfrom_into(self, address: int, buffer: bytearray, *, start: int = 0, end: int | None = None) -> None:
        end = len(buffer) if end is None else end
        buffer[start:end] = self.read(address, end - start)

    def writeto_then_readfrom(
        self,
        address: int,
        out_buffer: bytes | bytearray,
        in_buffer: bytearray,
        *,
        out_start: int = 0,
        out_end: int | None = None,
        in_start: int = 0,
        in_end: int | None = None,
    ) -> None:
        # The ADS1115 keeps its pointer across a stop condition, so no repeated start is needed.
        self.writeto(address, out_buffer, start=out_start, end=out_end)
        self.readfrom_into(address, in_buffer, start=in_start, end=in_end)


class LinuxI2C(I2CBus):
    """A bus behind /dev/i2c-N. Raises BlockingIOError if another ecg-kiosk has it, whose recording we would ruin."""

    def __init__(self, path: Path) -> None:
        self._fd = os.open(path, os.O_RDWR)
        try:
            fcntl.flock(self._fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            self.close()
            raise
        self._address: int | None = None

    def read(self, address: int, count: int) -> bytes:
        self._select(address)
        data = os.read(self._fd, count)
        if len(data) != count:
            raise OSError(errno.EIO, "short read from the I2C bus")
        return data

    def write(self, address: int, data: bytes) -> None:
        self._select(address)
        os.write(self._fd, data)

    def close(self) -> None:
        os.close(self._fd)

    def _select(self, address: int) -> None:
        if address != self._address:
            fcntl.ioctl(self._fd, I2C_SLAVE, address)
            self._address = address
