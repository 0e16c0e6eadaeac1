import numpy as np
import pytest

from ecg_kiosk import analyze
from ecg_kiosk.analysis.signal.filters import band_pass
from tests.analysis.traces import FS_HZ, assert_same_beats, during, trace


def marks(result, fs_hz):
    times_s = [(beat.p_s, beat.q_s, beat.r_s, beat.s_s, beat.t_s) for beat in result.beats]
    return np.rint(np.array(times_s) * fs_hz).astype(int)


def test_the_published_rule_is_frozen(real_ecg):
    """If this fails, the change is wrong: people compare these marks across versions."""
    samples, fs_hz = real_ecg
    result = analyze(samples, fs_hz, method="windows")
    found = marks(result, fs_hz)
    assert len(found) == 502
    assert found[:3].tolist() == [[76, 114, 125, 133, 212], [288, 323, 342, 350, 431], [472, 532, 552, 567, 639]]
    assert found.sum(axis=0).tolist() == [26289397, 26309935, 26318761, 26325781, 26363421]
    assert result.summary.heart_rate_bpm == pytest.approx(100.437, abs=0.001)


@pytest.mark.parametrize("fs_hz", [100, 250, 500, 1000])
def test_each_mark_is_the_extreme_of_its_window(fs_hz):
    samples, beats_s = trace(seconds=15, fs_hz=fs_hz)
    result = analyze(samples, fs_hz, method="windows")
    assert_same_beats([beat.r_s for beat in result.beats], beats_s)
    filtered = band_pass(samples, fs_hz)
    ms_80, ms_200, ms_400 = (fs_hz * ms // 1000 for ms in (80, 200, 400))
    for p, q, r, s, t in marks(result, fs_hz):
        assert filtered[r] == filtered[q:s].max()
        assert filtered[q] == filtered[r - ms_80 : r].min()
        assert filtered[s] == filtered[r + 1 : r + 1 + ms_80].min()
        assert filtered[p] == filtered[q - ms_200 : q].max()
        assert filtered[t] == filtered[s + 1 : s + 1 + ms_400].max()


def test_no_interval_spans_a_gap():
    samples, beats_s = trace()
    samples[during(10, 20)] = np.nan
    result = analyze(samples, FS_HZ, method="windows")
    assert [beat.r_s > 20 for beat in result.beats if beat.rr_ms is None] == [False, True]
    assert result.summary.heart_rate_bpm == pytest.approx(60 / np.diff(beats_s).mean(), abs=1)
    assert result.summary.usable_fraction == pytest.approx(2 / 3)


def test_samples_without_a_unit_have_no_floor_in_millivolts():
    samples, beats_s = trace()
    result = analyze(samples / 1000, FS_HZ, method="windows", calibrated=False)
    assert_same_beats([beat.r_s for beat in result.beats], beats_s)


@pytest.mark.parametrize("samples", [[], np.ones(5000), np.full(5000, np.nan), trace(seconds=1)[0]])
def test_without_two_beats_it_is_unreadable(samples):
    summary = analyze(samples, FS_HZ, method="windows").summary
    assert (summary.rhythm, summary.heart_rate_bpm) == ("unreadable", None)
