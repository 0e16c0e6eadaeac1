from functools import partial

import numpy as np
import pytest

from ecg_kiosk.simulation.ad8232 import Electrodes, SimulatedAd8232
from ecg_kiosk.simulation.replay import Playback


def output_v(samples_mv, fs_hz, times_s, **options):
    chip = SimulatedAd8232(Electrodes(partial(Playback, samples_mv), fs_hz, **options), gain=1100)
    chip.set_awake(True)
    return np.array([chip.output_v(time_s) for time_s in times_s])


@pytest.mark.parametrize(("tone_hz", "share"), [(0.42, 0.71), (10, 1.0), (45, 0.71), (50, 0.61), (60, 0.45)])
def test_the_band_is_that_of_sparkfuns_board(tone_hz, share):
    tone_mv = np.sin(2 * np.pi * tone_hz * np.arange(10_000) / 500)
    volts = output_v(tone_mv, 500, np.arange(10, 15, 0.0013))
    assert np.ptp(volts) / 2.2 == pytest.approx(share, abs=0.03)
    assert (volts.max() + volts.min()) / 2 == pytest.approx(1.65, abs=0.01)


@pytest.mark.parametrize("fs_hz", [100, 128.5, 360, 1000])
def test_a_signal_that_was_filtered_already_passes_unchanged_across_every_step(fs_hz):
    def signal_mv(time_s):
        return np.cos(2 * np.pi * 3.1 * time_s) + 0.2 * np.cos(2 * np.pi * 23 * time_s)

    times_s = np.concatenate([np.arange(0, 7, 0.003), np.arange(20, 23, 0.003)])
    volts = output_v(signal_mv(np.arange(30 * fs_hz) / fs_hz), fs_hz, times_s, filtered=True)
    assert volts == pytest.approx(1.65 + 1.1 * signal_mv(times_s), abs=0.005)


def test_a_loose_electrode_chatters_and_a_shut_down_chip_is_still():
    chip = SimulatedAd8232(Electrodes(partial(Playback, np.zeros(1)), 250), gain=1100)
    chip.plus_off = True

    def seen():
        return {(chip.output_v(time_s), chip.lo_plus(time_s), chip.lo_minus(time_s)) for time_s in (0.005, 0.015)}

    assert seen() == {(0, False, False)}
    chip.set_awake(True)
    assert seen() == {(3.3, True, False), (0, False, False)}
