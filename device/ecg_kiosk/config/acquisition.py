"""The tables that describe the ADC, the front end, the wiring and their simulation."""

from dataclasses import dataclass

from ecg_kiosk.settings import one_of, within


@dataclass(frozen=True)
class AdcConfig:
    i2c_bus: int = within(1, 0, 255)
    address: int = one_of(0x48, 0x49, 0x4A, 0x4B)
    channel: int = within(0, 0, 3)
    sample_rate_hz: int = within(250, 250, 500)


@dataclass(frozen=True)
class FrontEndConfig:
    gain: float = within(1100.0, 1, 10_000)


@dataclass(frozen=True)
class PinsConfig:
    lead_off_plus: int = within(5, 0, 27)
    lead_off_minus: int = within(6, 0, 27)
    shutdown: int = within(13, 0, 27)
    button_left: int = within(16, 0, 27)
    button_middle: int = within(20, 0, 27)
    button_right: int = within(21, 0, 27)


@dataclass(frozen=True)
class SimulationConfig:
    adc_clock_error: float = within(0.0, -0.2, 0.2)
