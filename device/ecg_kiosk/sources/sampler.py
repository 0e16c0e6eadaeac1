"""Reading the ADC on deadlines. No numpy here: this runs in the sampler process, which must stay small.

Reads are gathered into short batches. After each, the chip's settings are read back, and the batch is passed on only
if they are intact, since a chip that has been reset goes on answering with believable numbers.
"""

import contextlib
import math
import time

from ecg_kiosk.config.acquisition import AdcConfig, PinsConfig
from ecg_kiosk.errors import Fault, KioskError
from ecg_kiosk.hardware.adc import Adc
from ecg_kiosk.hardware.board import Board
from ecg_kiosk.hardware.i2c import I2CBus
from ecg_kiosk.hardware.pins import FrontEndPins
from ecg_kiosk.sources import faults
from ecg_kiosk.sources.messages import READING

BATCH_S = 0.05
LEAD_IN_S = 0.04  # for waking the chips before a stream's first sample
SLOWEST_READ_S = 0.006  # a read that took longer was interrupted, and nobody knows when it happened
READ_BACK_TRIES = 3
PASSING_FAULT_S = 3.0  # a fault that is over at once is reported for long enough to be read


class Sampler:
    def __init__(self, board: Board, adc: AdcConfig, pins: PinsConfig) -> None:
        self._board = board
        self._clock = board.clock
        self._adc_config = adc
        self._pins_config = pins
        self._bus: I2CBus | None = None
        self._adc: Adc | None = None
        self._pins: FrontEndPins | None = None
        self._adc_fault: Fault | None = None
        self._adc_fault_until_s = -math.inf
        self._pins_fault: Fault | None = None
        self._tick = 0  # the next deadline, in sample periods from the stream's first sample

    @property
    def faults(self) -> tuple[Fault, ...]:
        adc_fault = self._adc_fault if self._clock.uptime_s() < self._adc_fault_until_s else None
        return tuple(fault for fault in (adc_fault, self._pins_fault) if fault)

    def rest(self) -> None:
        """Keep both chips powered down, and see whether they are there."""
        self._set_awake(False)
        self._connect(converting=False)

    def start(self, origin_s: float | None = None) -> None:
        """Begin a stream, or join one that began at the monotonic time `origin_s`."""
        self._set_awake(False)
        self._clock.set(-LEAD_IN_S if origin_s is None else time.monotonic() - origin_s)
        self._set_awake(True)
        self._connect(converting=True)
        self._tick = max(-1, math.ceil(self._clock.now() * self._adc_config.sample_rate_hz) + 1)

    def read_batch(self) -> bytes:
        """Sample for BATCH_S, and return the readings that can be trusted."""
        if self._adc is None:
            self._clock.sleep_until(self._clock.now() + BATCH_S)
            self._reconnect()
            return b""
        readings, answered, failed = self._read_on_deadlines(self._adc)
        intact = self._read_back(self._adc)
        if intact:
            if failed:
                self._report(faults.BUS_ERRORS, PASSING_FAULT_S)
            return readings
        if intact is False:
            self._report(faults.ADC_RESET, PASSING_FAULT_S)
        if intact is False or not answered:
            self._reconnect()
        return b""

    def close(self) -> None:
        self.rest()
        if self._pins:
            self._pins.close()
        if self._bus:
            self._bus.close()

    def _read_on_deadlines(self, adc: Adc) -> tuple[bytes, int, int]:
        now, sleep_until, pins = self._clock.now, self._clock.sleep_until, self._pins
        rate_hz = self._adc_config.sample_rate_hz
        last_tick = self._tick + round(BATCH_S * rate_hz)
        readings, answered, failed = [], 0, 0
        while self._tick < last_tick:
            deadline_s = self._tick / rate_hz
            sleep_until(deadline_s)
            before_s = now()
            try:
                counts: float = adc.read()
                answered += 1
            except OSError:
                counts = math.nan
                failed += 1
            after_s = now()
            if after_s - before_s > SLOWEST_READ_S:
                counts = math.nan
            leads_off = pins.leads_off() if pins else 0
            readings.append(READING.pack((before_s + after_s) / 2, before_s - deadline_s, counts, leads_off))
            self._tick = max(self._tick, math.floor(after_s * rate_hz)) + 1  # missed deadlines are not made up
        return b"".join(readings), answered, failed

    @staticmethod
    def _read_back(adc: Adc) -> bool | None:
        """Whether the chip's settings are intact, or None if it does not say."""
        for _ in range(READ_BACK_TRIES):
            with contextlib.suppress(OSError):
                return adc.is_converting()
        return None

    def _reconnect(self) -> None:
        self._connect(converting=True)
        self._tick = math.ceil(self._clock.now() * self._adc_config.sample_rate_hz) + 1

    def _connect(self, *, converting: bool) -> None:
        config = self._adc_config
        self._adc = None
        try:
            self._bus = self._bus or self._board.open_bus(config.i2c_bus)
        except OSError as error:
            self._report(faults.i2c_missing(config.i2c_bus, error), math.inf)
            return
        try:
            adc = Adc(self._bus, config.address, config.channel)
            if converting:
                adc.start()
        except OSError:
            self._report(faults.adc_missing(config.address), math.inf)
            return
        self._adc = adc
        if self._adc_fault_until_s == math.inf:
            self._adc_fault_until_s = -math.inf

    def _report(self, fault: Fault, for_s: float) -> None:
        self._adc_fault, self._adc_fault_until_s = fault, self._clock.uptime_s() + for_s

    def _set_awake(self, awake: bool) -> None:
        # Without pins the AD8232 stays on, by its own pull-up, so sampling carries on. Opening them is slow,
        # so it is tried again only between streams.
        if self._pins is None and not awake:
            self._open_pins()
        if self._pins:
            self._pins.set_awake(awake)

    def _open_pins(self) -> None:
        try:
            with contextlib.ExitStack() as on_failure:
                factory = on_failure.enter_context(contextlib.closing(self._board.open_pins()))
                self._pins, self._pins_fault = FrontEndPins(self._pins_config, factory), None
                on_failure.pop_all()
        except KioskError as error:
            self._pins_fault = faults.pins_missing(error)
