"""The ADS1115, converting continuously, through Adafruit's driver.

Version 3.0.5 of the driver has two silent faults. In continuous mode it never selects the channel, and after any
setter its quick read returns the config register, which looks like a flat 2.14 V. So the channel is selected by one
single-shot conversion, and the quick read is used only while the chip's pointer is known to be on the result.
"""

import errno

from adafruit_ads1x15.ads1x15 import Mode
from adafruit_ads1x15.ads1115 import ADS1115
from adafruit_ads1x15.analog_in import AnalogIn

from ecg_kiosk.hardware.i2c import I2CBus

CONVERSIONS_PER_S = 860
GAIN = 1  # ±4.096 V: the narrowest range that holds 0 to 3.3 V
CONFIG_REGISTER = 1
SETTINGS_MASK = 0x7FFF  # the top bit is the chip's busy flag
CONTINUOUS_ON_A0 = 0x42E3  # single-ended, ±4.096 V, 860 a second, comparator off
MUX_SHIFT = 12


class Adc:
    """One input of an ADS1115. Every method raises OSError when the chip does not answer."""

    def __init__(self, bus: I2CBus, address: int, channel: int) -> None:
        try:
            self._driver = ADS1115(bus, gain=GAIN, data_rate=CONVERSIONS_PER_S, mode=Mode.SINGLE, address=address)
        except ValueError as error:
            raise OSError(errno.ENXIO, str(error)) from error
        self._channel = channel
        self._pointer_on_result = False

    def start(self) -> None:
        """Begin converting. This also restores every setting after the chip has been reset."""
        self.stop()
        _ = AnalogIn(self._driver, self._channel).value
        self._driver.mode = Mode.CONTINUOUS

    def stop(self) -> None:
        """Let the chip power down."""
        self._pointer_on_result = False
        self._driver.mode = Mode.SINGLE

    def read(self) -> int:
        """The latest conversion, in signed counts."""
        quick, self._pointer_on_result = self._pointer_on_result, False
        word: int = self._driver.get_last_result(quick)
        self._pointer_on_result = True
        return word - 0x10000 if word & 0x8000 else word

    def is_converting(self) -> bool:
        """Whether the chip still has the settings that start() gave it. A dip in its supply silently resets them."""
        self._pointer_on_result = False
        word = bytearray(2)
        with self._driver.i2c_device as device:
            device.write_then_readinto(bytes([CONFIG_REGISTER]), word)
        return int.from_bytes(word) & SETTINGS_MASK == CONTINUOUS_ON_A0 | self._channel << MUX_SHIFT
