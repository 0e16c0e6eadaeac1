"""Ordinary trouble must not change the answer."""

import numpy as np
import pytest
import wfdb

from ecg_kiosk.analysis.beats.detection import detect
from tests.analysis.traces import FS_HZ, TALL_T, assert_same_beats, during, hum, noise, trace

SAMPLES, BEATS_S = trace()


@pytest.mark.parametrize("fs_hz", [50, 64, 100, 141.2, 250, 360, 1000, 2000])
def test_any_sample_rate(fs_hz):
    samples, beats_s = trace(seconds=20, fs_hz=fs_hz)
    assert_same_beats(detect(samples, fs_hz).r_s, beats_s, within_s=max(0.003, 0.5 / fs_hz))


@pytest.mark.parametrize("rate_bpm", [30, 45, 100, 150, 200, 250])
def test_any_heart_rate(rate_bpm):
    samples, beats_s = trace(heart_rate_bpm=rate_bpm)
    found = detect(samples, FS_HZ)
    assert_same_beats(found.r_s, beats_s)
    assert found.heart_rate_bpm == pytest.approx(60 / np.diff(beats_s).mean(), abs=0.2)


@pytest.mark.parametrize(("gain", "bias"), [(1e-6, 0), (0.02, 300), (1e6, 2**23)])
def test_any_gain_and_bias(gain, bias):
    np.testing.assert_allclose(detect(gain * SAMPLES + bias, FS_HZ).r_s, detect(SAMPLES, FS_HZ).r_s, atol=1e-4)


def test_swapped_electrodes_are_noticed_and_move_no_beat():
    right, swapped = detect(SAMPLES, FS_HZ), detect(-SAMPLES, FS_HZ)
    assert (right.electrodes_swapped, swapped.electrodes_swapped) == (False, True)
    np.testing.assert_allclose(swapped.r_s, right.r_s)


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("fs_hz", [54, 75, 100, 128, 250, 500])
def test_hum_larger_than_the_qrs_with_its_harmonics_and_aliases(fs_hz, mains_hz):
    samples, beats_s = trace(seconds=20, fs_hz=fs_hz)
    for harmonic, size_mv in ((1, 3), (2, 0.3), (3, 0.6)):
        samples += size_mv * hum(len(samples), harmonic * (mains_hz + 0.04), fs_hz)
    found = detect(samples, fs_hz)
    assert_same_beats(found.r_s, beats_s)
    assert (found.mains_hz, found.unusable) == (mains_hz, [])


@pytest.mark.parametrize(("mains_hz", "rhythm_hz"), [(50, 3.5), (60, 10)])
def test_a_ventricular_rhythm_is_not_subtracted_as_a_folded_harmonic(mains_hz, rhythm_hz):
    rhythm = hum(5000, rhythm_hz)
    found = detect(rhythm + 0.05 * hum(5000, mains_hz), FS_HZ)
    assert found.mains_hz == mains_hz
    assert np.std(found.wide - rhythm) < 0.05


@pytest.mark.parametrize("seed", range(3))
def test_a_run_of_wide_fast_beats_is_found(seed):
    samples, beats_s = trace("ventricular_tachycardia", seconds=60, seed=seed, hum_mv=0.02)
    assert_same_beats(detect(samples, FS_HZ).r_s, beats_s, within_s=0.08)


def test_no_mains_is_named_where_there_is_none():
    assert detect(trace(heart_rate_bpm=150, noise_mv=0)[0], FS_HZ).mains_hz is None


@pytest.mark.parametrize(
    "samples",
    [
        SAMPLES + 3 * hum(len(SAMPLES), 0.3),
        SAMPLES + np.linspace(0, 300, len(SAMPLES)),
        SAMPLES.clip(max=0.55),
        SAMPLES + 900 * (noise(len(SAMPLES)) > 3.1),
    ],
    ids=["wander", "drift", "clipped tips", "garbled samples"],
)
def test_a_spoilt_trace_is_usable_throughout(samples):
    found = detect(samples, FS_HZ)
    assert_same_beats(found.r_s, BEATS_S)
    assert found.unusable == []


@pytest.mark.parametrize("rate_bpm", [45, 70, 120])
def test_a_t_wave_as_tall_as_r(rate_bpm):
    samples, beats_s = trace(TALL_T, heart_rate_bpm=rate_bpm)
    assert_same_beats(detect(samples, FS_HZ).r_s, beats_s)


@pytest.mark.parametrize("artefact", [50 * noise(FS_HZ), np.full(FS_HZ, 30.0), 40 * np.hanning(FS_HZ)])
def test_a_huge_artefact_in_the_first_seconds(artefact):
    samples = SAMPLES.copy()
    samples[during(1, 2)] += artefact
    found = detect(samples, FS_HZ)
    assert_same_beats(found.r_s, BEATS_S[BEATS_S > 3])
    assert found.heart_rate_bpm == pytest.approx(60 / np.diff(BEATS_S).mean(), abs=0.5)


@pytest.mark.parametrize("cut_s", [-0.15, -0.02, 0, 0.02, 0.1, 0.25])
def test_a_recording_that_starts_and_ends_mid_beat_gains_no_beat(cut_s):
    span = during(BEATS_S[2] + cut_s, BEATS_S[20] + cut_s)
    found_s = detect(SAMPLES[span], FS_HZ).r_s + span.start / FS_HZ
    assert_same_beats(found_s, BEATS_S[2:21])
    assert np.abs(found_s[:, None] - BEATS_S).min(axis=1).max() < 0.03


def test_ectopic_beats_have_a_shape_of_their_own():
    samples, beats_s = trace("bigeminy")
    found = detect(samples, FS_HZ)
    assert_same_beats(found.r_s, beats_s, within_s=0.06)
    assert {len(set(found.shape_ids[first::2])) for first in (0, 1)} == {1}
    assert found.correlations[found.shape_ids == 0].min() > 0.95 > found.correlations[found.shape_ids == 1].max()


def test_a_long_recording_loses_and_gains_nothing_between_its_pieces():
    samples, beats_s = trace(seconds=400, fs_hz=141.2, heart_rate_bpm=150)
    assert_same_beats(detect(samples, 141.2).r_s, beats_s, within_s=0.003)


def test_mitdb_101_has_every_annotated_beat_and_no_other(recordings):
    record, count = str(recordings / "mitdb" / "101"), 120 * 360
    notes = wfdb.rdann(record, "atr", sampto=count)
    found = detect(wfdb.rdrecord(record, sampto=count).p_signal[:, 0], 360)
    assert found.r_s == pytest.approx(notes.sample[np.isin(notes.symbol, list("NAQ"))] / 360, abs=0.02)


def test_a_slow_heart_whose_every_beat_is_very_wide_is_read(recordings):
    record = wfdb.rdrecord(str(recordings / "ludb" / "13"), channel_names=["ii"])
    assert detect(record.p_signal[:, 0], 500).heart_rate_bpm == pytest.approx(58.7, abs=0.5)


@pytest.mark.parametrize(("name", "rate_bpm"), [("aami3a", 80), ("aami3b", 60)])
def test_the_ec13_bigeminy_waveforms(recordings, name, rate_bpm):
    found = detect(np.loadtxt(recordings / "ec13" / f"{name}.csv"), 720)
    assert found.heart_rate_bpm == pytest.approx(rate_bpm, abs=1)
