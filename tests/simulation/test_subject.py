from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg_kiosk.errors import InputError
from ecg_kiosk.simulation.subject import RHYTHMS, SyntheticSubject

SILENT = {"hum_mv": 0, "noise_mv": 0, "wander_mv": 0}


@given(st.sampled_from(list(RHYTHMS)), st.lists(st.integers(0, 3000), max_size=6))
def test_block_sizes_change_nothing(rhythm, counts):
    subject = SyntheticSubject(rhythm, fs_hz=250)
    blocks = [subject.read(count) for count in (*counts, 1)]
    assert [len(block) for block in blocks] == [*counts, 1]
    np.testing.assert_array_equal(np.concatenate(blocks), SyntheticSubject(rhythm, fs_hz=250).read(sum(counts) + 1))


def test_the_seed_picks_the_person():
    first, again, second = (SyntheticSubject(seed=seed).beats_between(0, 5) for seed in (1, 1, 2))
    assert first == again
    assert first[1].rr_ms != second[1].rr_ms
    assert first[1].r_mv != second[1].r_mv


@pytest.mark.parametrize("rhythm", ["normal", "long_pr", "wide_qrs", "long_qt"])
def test_the_trace_holds_the_waves_that_the_truth_names(rhythm):
    subject = SyntheticSubject(rhythm, fs_hz=2000, **SILENT)
    ecg_mv, time_s = subject.read(20_000), np.arange(20_000) / 2000
    beats = subject.beats_between(0, 9)
    assert len(beats) > 8
    for beat in beats:
        for wave in "pqrst":
            assert np.interp(getattr(beat, f"{wave}_s"), time_s, ecg_mv) == pytest.approx(
                getattr(beat, f"{wave}_mv"), abs=0.002
            )
        for start_s, end_s in ((beat.p_off_s, beat.qrs_on_s), (beat.qrs_off_s, beat.t_on_s)):
            assert not ecg_mv[(time_s > start_s) & (time_s < end_s)].any()


@pytest.mark.parametrize("rate_bpm", [30, 72, 250])
def test_the_rate_is_the_one_asked_for(rate_bpm):
    beats = SyntheticSubject(heart_rate_bpm=rate_bpm).beats_between(0, 120)
    assert 60 / np.diff([beat.r_s for beat in beats]).mean() == pytest.approx(rate_bpm, rel=0.01)


def test_a_ventricular_beat_is_early_and_wide_and_leaves_the_sinus_node_in_step():
    beats = SyntheticSubject("premature_ventricular_beats", heart_rate_bpm=60).beats_between(0, 20)
    extra, following = next((a, b) for a, b in pairwise(beats) if a.label == "V")
    assert extra.rr_ms < 700
    assert extra.qrs_ms > 140
    assert extra.p_s is None
    assert extra.rr_ms + following.rr_ms == pytest.approx(2000, rel=0.05)


def test_hum_has_the_height_and_frequency_asked_for():
    ecg_mv = SyntheticSubject(hum_mv=0.5, mains_hz=60).read(10_000)
    assert 2 * np.abs(np.fft.rfft(ecg_mv))[600] / 10_000 == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"), [({"rhythm": "waltz"}, "'waltz'.*bigeminy"), ({"heart_rate_bpm": 0}, "15 to 300")]
)
def test_an_impossible_subject_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        SyntheticSubject(**arguments)
