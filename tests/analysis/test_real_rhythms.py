"""Findings against cardiologists' annotations. Several of these patients taught the models: this guards the rules."""

import pytest
import wfdb

from ecg_kiosk import analyze


def summary_of(recordings, name, lead, start_s=0, seconds=None):
    header = wfdb.rdheader(str(recordings / name))
    span = {"sampfrom": start_s * header.fs, "sampto": seconds and (start_s + seconds) * header.fs}
    samples_mv = wfdb.rdrecord(str(recordings / name), channels=[lead], **span).p_signal[:, 0]
    return analyze(samples_mv, header.fs).summary


@pytest.mark.parametrize(
    ("code", "name", "lead", "start_s", "seconds"),
    [
        ("atrial_flutter", "ludb/35", 1, 0, None),
        ("atrial_flutter", "ludb/52", 1, 0, None),
        ("atrial_flutter", "ludb/103", 1, 0, None),
        ("atrial_fibrillation", "mitdb/201", 0, 0, 60),
        ("atrial_fibrillation", "mitdb/203", 0, 800, 60),  # annotated as flutter, but its sawtooth is not in this lead
        ("premature_atrial_beats", "mitdb/209", 0, 240, 120),
        ("supraventricular_tachycardia", "mitdb/209", 0, 540, 120),
        ("premature_ventricular_beats", "mitdb/119", 0, 0, 60),
        ("bigeminy", "mitdb/106", 0, 120, 120),
        ("pause", "mitdb/201", 0, 360, 60),
        ("wide_qrs", "mitdb/109", 0, 0, 60),
        ("tachycardia", "mitdb/215", 0, 0, 60),
        ("ventricular_tachycardia", "mitdb/205", 0, 270, 60),
        ("ventricular_tachycardia", "vfdb/611", 0, 1400, 30),
        ("ventricular_fibrillation", "vfdb/422", 0, 1700, 30),
    ],
)
def test_a_real_case_is_found(recordings, code, name, lead, start_s, seconds):
    summary = summary_of(recordings, name, lead, start_s, seconds)
    assert code in summary.findings
    assert summary.rhythm in ("af", "other")


@pytest.mark.parametrize("name", ["mitdb/101", "mitdb/115", "qtdb/sel16273", "qtdb/sel16795"])
def test_a_real_sinus_rhythm_is_normal(recordings, name):
    assert summary_of(recordings, name, 0, 240, 120).rhythm == "normal"


@pytest.mark.parametrize("name", ["A02364", "A04452", "A05076"])
def test_noise_that_passes_for_beats_gives_no_numbers(recordings, name):
    summary = summary_of(recordings, f"cinc2017/{name}", 0)
    assert (summary.rhythm, summary.unreadable_cause, summary.findings) == ("unreadable", "motion", [])
    assert (summary.heart_rate_bpm, summary.beat_count, summary.usable_fraction) == (None, 0, 0)
    assert sum(stretch.end_s - stretch.start_s for stretch in summary.unusable) == pytest.approx(summary.duration_s)
