"""Each of Hamilton's rules, on trains of spikes."""

import numpy as np
import pytest

from ecg_kiosk.analysis.beats.hamilton import Hamilton, Variant
from ecg_kiosk.analysis.signal.filters import band_pass
from tests.analysis.traces import FS_HZ

TIME_S = np.arange(40 * FS_HZ) / FS_HZ
BEATS_S = np.arange(0.4, 39.8, 0.8)


def spikes(times_s, heights=1.0, width_s=0.012):
    return (np.exp(-0.5 * ((TIME_S[:, None] - times_s) / width_s) ** 2) * heights).sum(axis=1)


def found_s(samples, **variant):
    hamilton = Hamilton(FS_HZ, Variant(**variant))
    return np.array(hamilton.push(band_pass(samples, FS_HZ), samples) + hamilton.flush()) / FS_HZ


@pytest.mark.parametrize("height", [1, -1])
def test_every_beat_is_marked_on_its_peak_from_the_first_on(height):
    assert found_s(spikes(BEATS_S, height)) == pytest.approx(BEATS_S)


def test_a_recording_shorter_than_the_learning_still_has_its_beats():
    assert found_s(spikes(BEATS_S)[: 3 * FS_HZ]) == pytest.approx(BEATS_S[:4])


def test_a_tiny_qrs_is_shut_out():
    assert not len(found_s(spikes(BEATS_S, 0.12)))
    assert found_s(spikes(BEATS_S, 0.3)) == pytest.approx(BEATS_S)


def test_a_tall_p_wave_does_not_mask_its_qrs():
    assert found_s(spikes(BEATS_S) + spikes(BEATS_S - 0.16, 0.7)) == pytest.approx(BEATS_S)


def test_300_beats_a_minute_are_not_halved():
    times_s = np.arange(0.4, 39.7, 0.2)
    assert found_s(spikes(times_s)) == pytest.approx(times_s)


def test_a_step_of_the_baseline_is_no_beat():
    assert found_s(spikes(BEATS_S) + 2 * (TIME_S > 20)) == pytest.approx(BEATS_S)


@pytest.mark.parametrize(("height", "is_found"), [(0.24, True), (0.12, False)])
def test_search_back_takes_a_beat_over_half_the_threshold(height, is_found):
    heights = np.where(np.arange(len(BEATS_S)) == 25, height, 1)
    assert found_s(spikes(BEATS_S, 3 * heights)) == pytest.approx(BEATS_S if is_found else np.delete(BEATS_S, 25))


def test_after_a_fall_in_height_it_learns_again_and_loses_nothing():
    assert found_s(spikes(BEATS_S, np.where(BEATS_S < 15, 10, 0.5))) == pytest.approx(BEATS_S)


def test_the_t_wave_rule_drops_a_tall_slow_wave():
    samples = spikes(BEATS_S) + spikes(BEATS_S + 0.28, 1.1, width_s=0.035)
    assert len(found_s(samples)) > len(BEATS_S)
    assert found_s(samples, t_wave_s=0.4) == pytest.approx(BEATS_S)
