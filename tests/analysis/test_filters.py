import numpy as np
import pytest
from scipy import signal

from ecg_kiosk.analysis.signal.conditioning import resampled
from ecg_kiosk.analysis.signal.filters import band_pass, band_taps, wide_band
from tests.analysis.traces import FS_HZ, during, hum, trace

RATES_HZ = (100, 128, 141.2, 250, 360, 500, 1000)


def gain_db(taps, frequencies_hz, fs_hz):
    return 20 * np.log10(np.abs(signal.freqz(taps, worN=np.array(frequencies_hz, float), fs=fs_hz)[1]) + 1e-20)


@pytest.mark.parametrize("fs_hz", RATES_HZ)
def test_the_band_pass_meets_its_specification(fs_hz):
    taps = band_taps(fs_hz)
    np.testing.assert_allclose(taps, taps[::-1], atol=1e-15)
    assert len(taps) // 2 / fs_hz <= 0.35
    assert gain_db(taps, [3, 45], fs_hz) == pytest.approx([-6, -6], abs=0.2)
    assert np.abs(gain_db(taps, np.arange(7, 42), fs_hz)).max() < 0.1
    assert gain_db(taps, [hz for hz in (0, 49.5, 50, 60) if hz <= fs_hz / 2], fs_hz).max() < -40


def test_named_mains_is_stopped_where_the_rate_folds_it_into_the_band():
    assert gain_db(band_taps(100, mains_hz=60), [40], 100) < -40


def test_a_bias_leaves_no_trace_even_at_the_start():
    samples, _ = trace(seconds=5)
    np.testing.assert_allclose(band_pass(samples + 1650, FS_HZ), band_pass(samples, FS_HZ), atol=1e-9)


def test_the_delay_is_removed():
    assert band_pass(np.eye(1000)[400], FS_HZ).argmax() == 400


@pytest.mark.parametrize("view", [band_pass, wide_band])
@pytest.mark.parametrize(("count", "fs_hz"), [(0, 250), (1, 250), (30, 250), (200, 4), (200, 1), (3000, 250)])
def test_any_length_and_rate_keeps_its_length_and_its_gaps(view, count, fs_hz):
    samples = np.sin(np.arange(count) / 3)
    samples[: count // 10] = samples[count // 2 : count // 2 + 5] = np.nan
    np.testing.assert_array_equal(np.isnan(view(samples, fs_hz)), np.isnan(samples))


@pytest.mark.parametrize(("fs_hz", "mains_hz"), [(250, 50.2), (250, 59.9), (100, 50), (100, 60), (128, 50), (1000, 60)])
def test_the_wide_band_loses_hum_and_wander_right_up_to_its_ends_and_gaps(fs_hz, mains_hz):
    samples, _ = trace(seconds=20, fs_hz=fs_hz, wander_mv=0)
    samples[during(8, 9, fs_hz)] = np.nan
    mains = 3 * hum(len(samples), mains_hz, fs_hz) + 0.5 * hum(len(samples), 3 * mains_hz, fs_hz)
    assert np.nanmax(np.abs(wide_band(samples + mains, fs_hz) - wide_band(samples, fs_hz))) < 0.15
    left = wide_band(samples + hum(len(samples), 0.2, fs_hz), fs_hz) - wide_band(samples, fs_hz)
    assert np.abs(left[during(12, 17, fs_hz)]).max() < 0.02


def test_the_wide_band_keeps_the_height_of_the_waves():
    samples, beats_s = trace(wander_mv=0, noise_mv=0)
    wide = wide_band(samples, FS_HZ)
    beat = during(beats_s[15] - 0.3, beats_s[15] + 0.5)
    assert np.ptp(wide[beat] - samples[beat]) < 0.02


def test_a_long_signal_has_no_seams():
    samples, _ = trace(seconds=250, hum_mv=0.5)
    middle = during(100, 150)  # holds the cut between two pieces
    for view in (band_pass, wide_band):
        seam = view(samples, FS_HZ)[middle] - view(samples[middle], FS_HZ)
        assert np.abs(seam[during(10, 40)]).max() < 0.005


@pytest.mark.parametrize("step", [0.4, 1.44, 8])
def test_resampling_keeps_a_slow_wave_in_place(step):
    positions = np.arange(100, 3900, step)
    wave = np.sin(np.arange(4000) / 12).astype(np.float32)
    np.testing.assert_allclose(resampled(wave, positions, step), np.sin(positions / 12), atol=0.005)
