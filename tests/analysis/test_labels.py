import numpy as np
import pytest

from ecg_kiosk import analyze
from tests.analysis.subjects import FS_HZ, subject

SECONDS = 40


def labels_and_truth(person, gain=1.0):
    beats = analyze(gain * person.read(SECONDS * FS_HZ), FS_HZ).beats
    r_s, truth = np.array([beat.r_s for beat in beats]), person.beats_between(1, SECONDS - 1)
    return "".join(beats[np.abs(r_s - true.r_s).argmin()].label for true in truth), "".join(t.label for t in truth)


@pytest.mark.parametrize("gain", [1, -1, 1e-3, 4000])
@pytest.mark.parametrize("rhythm", ["premature_atrial_beats", "premature_ventricular_beats", "bigeminy"])
def test_ectopic_beats_are_labelled_at_any_gain_and_either_way_up(rhythm, gain):
    said, truth = labels_and_truth(subject(rhythm, seed=2), gain)
    assert set(truth) != {"N"}
    assert said == truth


@pytest.mark.parametrize("rhythm", ["sinus_arrhythmia", "atrial_fibrillation", "wide_qrs", "pause", "pre_excitation"])
def test_uneven_or_wide_beats_are_not_ectopic(rhythm):
    said, _ = labels_and_truth(subject(rhythm, seed=2))
    assert set(said) == {"N"}


def test_ventricular_beats_keep_their_label_when_they_are_the_commonest():
    said, truth = labels_and_truth(subject("ventricular_tachycardia", seed=2))
    assert truth.count("V") > truth.count("N")
    assert sum(a != b for a, b in zip(said, truth, strict=True)) <= 1


def test_ectopic_beats_stay_out_of_the_typical_beat_and_the_variability():
    plain, ectopic = (
        analyze(subject(rhythm).read(60 * FS_HZ), FS_HZ).summary for rhythm in ("normal", "premature_ventricular_beats")
    )
    assert ectopic.qrs_ms == pytest.approx(plain.qrs_ms, abs=4)
    assert ectopic.sdnn_ms == pytest.approx(plain.sdnn_ms, abs=5)


def test_a_long_recording_is_labelled_alike_from_end_to_end():
    person = subject("premature_ventricular_beats", seed=3)
    result = analyze(person.read(420 * FS_HZ), FS_HZ)
    assert result.summary.ventricular_beat_count == sum(beat.label == "V" for beat in person.beats_between(0, 420))
