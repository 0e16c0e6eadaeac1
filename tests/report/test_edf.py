"""ecg.edf, read back by another library than the one that wrote it."""

from dataclasses import dataclass, replace
from datetime import datetime
from urllib.parse import unquote

import numpy as np
import pyedflib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg_kiosk.analysis.results import Beat, Evidence, Stretch
from ecg_kiosk.report.edf import write_edf
from ecg_kiosk.samples import Recording, Status
from tests.report.sessions import session_of, simulated, spikes, with_beats, with_summary


@dataclass
class Edf:
    header: dict
    signal_header: dict
    samples: np.ndarray  # NaN where the file holds its lowest code
    annotations: list

    def spans(self, text):
        return [(onset_s, duration_s) for onset_s, duration_s, each in self.annotations if each == text]


def written(folder, recording, session=None):
    path = folder / "draft"
    write_edf(path, session or session_of(recording), recording)
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.filetype == pyedflib.FILETYPE_EDFPLUS
        missing = reader.readSignal(0, digital=True) == reader.getDigitalMinimum(0)
        samples = np.where(missing, np.nan, reader.readSignal(0))
        annotations = list(zip(*reader.readAnnotations(), strict=True))
        return Edf(reader.getHeader(), reader.getSignalHeader(0), samples, annotations)


def test_signal_and_header_come_back(tmp_path):
    recording = replace(simulated(seconds=120)[0], front_end="ad8232")
    edf = written(tmp_path, recording, session_of(recording, subject="P-17"))
    np.testing.assert_allclose(edf.samples, recording.samples, atol=1e-4)
    assert (edf.signal_header["dimension"], edf.signal_header["sample_frequency"]) == ("mV", 250)
    assert edf.signal_header["prefilter"] == "HP:0.5Hz LP:40Hz"
    assert (edf.header["patientcode"], edf.header["admincode"]) == ("P-17", "000042-abcdefg")
    assert edf.header["startdate"] == datetime(2026, 3, 14, 9, 26, 53)
    assert not edf.spans("padding")


def test_beats_findings_and_unusable_stretches_are_annotated(tmp_path):
    recording, beats = simulated("bigeminy")
    session = with_summary(
        with_beats(session_of(recording, simulated=True, complete=False), beats),
        evidence=[
            Evidence(code="bigeminy", severity="notable", value=5, unit="pairs", spans_s=[(9, 14), (1, 4)]),
            Evidence(code="long_pr", severity="notable", value=230, unit="ms", limit=200),
        ],
        unusable=[Stretch(start_s=15, end_s=17.5, cause="motion")],
    )
    edf = written(tmp_path, recording, session)
    for label in "NV":
        true_s = [beat.r_s for beat in beats if beat.label == label]
        assert [onset_s for onset_s, _ in edf.spans(f"beat {label}")] == pytest.approx(true_s, abs=1e-5)
    assert edf.spans("finding: Possible bigeminy") == [(1, 3), (9, 5)]
    assert edf.spans("finding: Possible long PR interval") == [(0, 20)]
    assert edf.spans("unusable: motion") == [(15, 2.5)]
    assert edf.spans("note: Simulated")
    assert edf.spans("note: Incomplete")


def test_gaps_and_statuses_are_marked_to_the_sample(tmp_path):
    recording = spikes([1] * 9)
    status = np.zeros(2500, np.uint8)
    recording.samples[500:751] = np.nan
    status[500:751], status[1000:1250], status[2499:] = Status.GAP, Status.LEAD_OFF, Status.CLIPPED
    edf = written(tmp_path, replace(recording, status=status))
    np.testing.assert_allclose(edf.samples, recording.samples, atol=1e-4)
    assert (edf.spans("gap"), edf.spans("lead_off"), edf.spans("clipped")) == ([(2, 1.004)], [(4, 1)], [(9.996, 0.004)])


def test_a_chattering_status_is_one_annotation(tmp_path):
    status = np.zeros(2500, np.uint8)
    status[250:751:5] = Status.LEAD_OFF
    assert written(tmp_path, replace(spikes([1]), status=status)).spans("lead_off") == [(1, 2.004)]


@given(fs_hz=st.floats(4, 2000), seconds=st.floats(0, 30))
def test_any_rate_and_length_keep_every_sample_and_mark_the_padding(tmp_path_factory, fs_hz, seconds):
    count = int(seconds * fs_hz)
    recording = Recording(np.sin(np.arange(count)), fs_hz)
    session = with_beats(session_of(recording), [Beat(r_s=count // 2 / fs_hz, label="N")])
    edf = written(tmp_path_factory.mktemp("edf"), recording, session)
    stored_hz = edf.signal_header["sample_frequency"]
    assert stored_hz == pytest.approx(fs_hz, rel=2e-3 if fs_hz < 50 else 2e-4)
    np.testing.assert_allclose(edf.samples[:count], recording.samples, atol=1e-4)
    assert np.isnan(edf.samples[count:]).all()
    padding = [(round(onset_s * stored_hz), round(length_s * stored_hz)) for onset_s, length_s in edf.spans("padding")]
    assert padding == ([(count, len(edf.samples) - count)] if len(edf.samples) > count else [])
    assert round(edf.spans("beat N")[0][0] * stored_hz) == count // 2


@pytest.mark.parametrize("fs_hz", [4.3, 5.77, 9.991])
def test_hours_at_an_odd_rate(tmp_path, fs_hz):
    recording = Recording(np.sin(np.arange(round(5.1 * 3600 * fs_hz))), fs_hz)
    edf = written(tmp_path, recording)
    assert edf.signal_header["sample_frequency"] == pytest.approx(fs_hz, rel=2e-3)
    np.testing.assert_allclose(edf.samples[: len(recording.samples)], recording.samples, atol=1e-4)


@pytest.mark.parametrize(("samples", "text"), [(np.empty(0), "padding"), (np.full(250, np.nan), "gap")])
def test_nothing_recorded_is_never_a_level_line(tmp_path, samples, text):
    edf = written(tmp_path, Recording(samples, 250))
    assert np.isnan(edf.samples).all()
    assert edf.spans(text) == [(0, 1)]


@pytest.mark.parametrize(
    ("centre", "swing", "dimension", "unit"),
    [(512, 300, "adc", 1), (8e6, 900, "adc", 1), (0, 2e9, "1e3adc", 1e3), (0, 2e-3, "1e-3adc", 1e-3), (7, 0, "adc", 1)],
)
def test_counts_are_not_called_millivolts(tmp_path, centre, swing, dimension, unit):
    recording = Recording(centre + swing * np.sin(np.arange(500)), 250, calibrated=False)
    edf = written(tmp_path, recording)
    assert edf.signal_header["dimension"] == dimension
    np.testing.assert_allclose(edf.samples * unit, recording.samples, rtol=0, atol=(swing or 1) * 1e-4)


@pytest.mark.parametrize("subject", ["José Ñ", "李明", "50% <b>", "𠮷" * 64])
def test_any_subject_stays_identifiable(tmp_path, subject):
    recording = spikes([1])
    edf = written(tmp_path, recording, session_of(recording, subject=subject, id="ü" * 200))
    assert edf.spans(f"subject: {subject}")
    code = edf.header["patientcode"]
    assert unquote(code) == subject or (len(subject) == 64 and code.endswith("..."))


@pytest.mark.parametrize("header", [{"clock_set": False}, {"started_at": None}, {"started_at": "1970-01-01T00:03:00Z"}])
def test_an_untrusted_date_is_left_unknown(tmp_path, header):
    recording = spikes([1])
    written(tmp_path, recording, session_of(recording, **header))
    assert b"Startdate X " in (tmp_path / "draft").read_bytes()[:256]
