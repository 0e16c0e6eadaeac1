"""An AD8232 with the filters of SparkFun's heart monitor board: gain, bias, band, rails, shutdown and lead-off."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecg_kiosk.hardware.levels import BIAS_V, SUPPLY_V
from ecg_kiosk.samples import Floats
from ecg_kiosk.simulation.waveform import Signal, Waveform

# Two poles at each end, which give -3 dB at 0.42 and 45 Hz. The high-pass is an integrator in a feedback loop.
HIGH_PASS_LOOP_GAIN = 100
HIGH_PASS_RC_S = 3.3
HIGH_PASS_DAMPING_RC_S = 0.462
LOW_PASS_HZ = 41.1
LOW_PASS_Q = 0.775
QRS_DELAY_S = 0.005  # by which the low-pass holds back an R peak
MAINS_HZ = 50.0


def band_pass(frequency_hz: Floats) -> NDArray[np.complexfloating]:
    """The board's response relative to its gain, less its delay, so that beats keep the times they came with."""
    s = 2j * np.pi * frequency_hz
    integrator = s * HIGH_PASS_RC_S * (2 + s * (HIGH_PASS_RC_S + 2 * HIGH_PASS_DAMPING_RC_S))
    high_pass = integrator / (integrator + HIGH_PASS_LOOP_GAIN * (1 + s * HIGH_PASS_DAMPING_RC_S))
    relative = 1j * frequency_hz / LOW_PASS_HZ
    return np.asarray(high_pass / (1 + relative / LOW_PASS_Q + relative**2) * np.exp(s * QRS_DELAY_S))


def flat(frequency_hz: Floats) -> NDArray[np.complexfloating]:
    return np.ones(len(frequency_hz), complex)


@dataclass(frozen=True)
class Electrodes:
    """What the AD8232 is attached to."""

    attach: Callable[[], Signal]  # gives the signal from its beginning
    fs_hz: float
    filtered: bool = False  # it has been through an AD8232 once already


class SimulatedAd8232:
    """Each time it wakes, its signal begins again."""

    def __init__(self, electrodes: Electrodes, gain: float) -> None:
        self._electrodes = electrodes
        self._volts_per_mv = gain / 1000
        self._awake = False
        self._waveform = self._rewind()
        self.plus_off = self.minus_off = False

    def set_awake(self, awake: bool) -> None:
        if self._awake and not awake:
            self._waveform = self._rewind()  # now, since waking must take no time
        self._awake = awake

    def output_v(self, time_s: float) -> float:
        if not self._awake:
            return 0.0
        if self.plus_off or self.minus_off:
            return SUPPLY_V if _mains_is_high(time_s) else 0.0
        return max(0.0, min(SUPPLY_V, BIAS_V + self._waveform.mv_at(time_s) * self._volts_per_mv))

    def lo_plus(self, time_s: float) -> bool:
        return self.plus_off and self._awake and _mains_is_high(time_s)

    def lo_minus(self, time_s: float) -> bool:
        return self.minus_off and self._awake and _mains_is_high(time_s)

    def _rewind(self) -> Waveform:
        electrodes = self._electrodes
        return Waveform(electrodes.attach(), electrodes.fs_hz, flat if electrodes.filtered else band_pass)


def _mains_is_high(time_s: float) -> bool:
    """A loose electrode is an aerial: its input swings from rail to rail with the mains."""
    return math.sin(2 * math.pi * MAINS_HZ * time_s) > 0
