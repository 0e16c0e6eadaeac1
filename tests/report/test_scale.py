"""A ruler laid on the rendered page."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from ecg_kiosk.analysis.results import Beat, Stretch
from ecg_kiosk.analysis.signal.front_end import ad8232_high_pass
from ecg_kiosk.samples import Status
from tests.report.printed import Report
from tests.report.sessions import session_of, spikes, with_beats, with_summary

PER_MM = 10
PULSE_ROOM = 10 * PER_MM


class Strip:
    """The only strip on page two."""

    def __init__(self, report):
        self.page = report.pages[1]
        pixels = self.page.pixels(PER_MM)
        red = pixels[..., 0] > pixels[..., 1].astype(int) + 15
        self.rows, self.columns = (slice(*np.flatnonzero(red.any(axis))[[0, -1]] + [0, 1]) for axis in (1, 0))
        self.pixels = pixels[self.rows, self.columns]
        self.ink = self.pixels[..., 0] < 128

    def heights_mm(self, columns):
        """Of the ink's upper edge in each column, above its usual level."""
        ink = self.ink[:, columns]
        top = np.where(ink.any(0), ink.argmax(0), np.nan)
        return (np.nanpercentile(top, 80) - top) / PER_MM

    def pulse_mm(self):
        rows, columns = np.nonzero(self.ink[:, : PULSE_ROOM - 3])
        plateau = columns[rows < rows.min() + 2 * PER_MM]
        pen = 0.15
        return np.ptp(plateau) / PER_MM - pen, np.ptp(rows) / PER_MM - pen

    def peaks_mm(self):
        heights = np.nan_to_num(self.heights_mm(slice(PULSE_ROOM, None)))
        labels, count = ndimage.label(heights > 3)
        peaks = range(1, count + 1)
        return np.ravel(ndimage.center_of_mass(heights, labels, peaks)) / PER_MM, ndimage.maximum(
            heights, labels, peaks
        )


def strip_of(folder, recording, paper="A4"):
    return Strip(Report(folder, session_of(recording), recording, paper))


@pytest.mark.parametrize(
    ("paper", "size_mm", "fs_hz"),
    [("A4", (297, 210), 250), ("Letter", (279.4, 215.9), 250), ("A4", (297, 210), 1999.7)],
)
def test_25_mm_a_second_and_10_mm_a_millivolt(tmp_path, paper, size_mm, fs_hz):
    strip = strip_of(tmp_path, spikes([1, 1.4] * 4, fs_hz), paper)
    assert strip.page.size_mm == pytest.approx(size_mm, abs=0.1)
    assert not strip.page.has_pictures()
    positions_mm, heights_mm = strip.peaks_mm()
    assert positions_mm == pytest.approx(np.arange(1, 9) * 25, abs=0.2)
    assert heights_mm == pytest.approx([10, 14] * 4, abs=0.4)
    assert strip.pulse_mm() == pytest.approx((5, 10), abs=0.15)


def test_the_grid_is_in_millimetres_with_every_fifth_line_bolder(tmp_path):
    darkness = 255 - strip_of(tmp_path, spikes([1])).pixels[PER_MM // 2, :, 1].astype(int)
    labels, count = ndimage.label(darkness > 8)
    lines = range(1, count + 1)
    assert np.ravel(ndimage.center_of_mass(darkness, labels, lines)) / PER_MM == pytest.approx(range(261), abs=0.2)
    weights = ndimage.sum_labels(darkness, labels, lines)
    assert weights[::5].min() > np.delete(weights, np.s_[::5]).max()


def test_a_tall_beat_gets_a_taller_strip_at_the_same_gain(tmp_path):
    assert strip_of(tmp_path, spikes([1, 3.6, 1])).peaks_mm()[1] == pytest.approx([10, 36, 10], rel=0.05)


def test_beats_too_tall_for_any_strip_halve_the_gain_and_the_pulse(tmp_path):
    strip = strip_of(tmp_path, spikes([6] * 8))
    assert "25 mm/s, 5 mm/mV" in strip.page.text
    assert strip.pulse_mm() == pytest.approx((5, 5), abs=0.15)
    assert strip.peaks_mm()[1] == pytest.approx([30] * 8, rel=0.05)


def test_artefact_is_shaded_and_kept_inside_its_strip(tmp_path):
    recording = spikes([1, 1, 1, 0, 9])
    session = with_summary(session_of(recording), unusable=[Stretch(start_s=4, end_s=6, cause="motion")])
    strip = Strip(Report(tmp_path, session, recording))
    assert len(strip.pixels) / PER_MM == pytest.approx(25, abs=0.3)
    shaded = np.flatnonzero(strip.pixels[PER_MM // 2, :, 1] > 240)
    jump = np.diff(shaded).argmax()
    assert (shaded[jump : jump + 2] - PULSE_ROOM) / PER_MM == pytest.approx([100, 150], abs=0.5)
    above = strip.page.pixels(PER_MM)[strip.rows.start - 8 : strip.rows.start - 3, strip.columns, 0]
    assert above.min() > 128


def test_the_pen_lifts_in_a_gap(tmp_path):
    recording = spikes([1])
    recording.samples[1000:1500] = np.nan
    blank = np.flatnonzero(~strip_of(tmp_path, recording).ink[:, PULSE_ROOM:-5].any(0))
    assert blank[[0, -1]] / PER_MM == pytest.approx([100, 150], abs=0.3)


def test_labels_stand_over_their_beats(tmp_path):
    recording = spikes([1, 1, 1])
    beats = [Beat(r_s=1, label="N"), Beat(r_s=2, label="V", rr_ms=1000), Beat(r_s=3, label="S")]
    strip = Strip(Report(tmp_path, with_beats(session_of(recording), beats), recording))
    start_mm = (strip.columns.start + PULSE_ROOM) / PER_MM
    centres_mm = [strip.page.find(text)[0].centre - start_mm for text in ("N", "1000", "V", "S")]
    assert centres_mm == pytest.approx([25, 37.5, 50, 75], abs=0.3)


def test_counts_get_a_readable_height_and_no_pulse(tmp_path):
    recording = spikes([300] * 8)
    strip = strip_of(tmp_path, replace(recording, samples=recording.samples + 512, calibrated=False))
    assert not strip.ink[:, : PULSE_ROOM - 3].any()
    assert strip.peaks_mm()[1] == pytest.approx([13] * 8, abs=2)


def test_wander_and_hum_are_taken_out(tmp_path):
    clean = spikes([1] * 8)
    turns = 2 * np.pi * np.arange(2500) / 250
    recording = replace(clean, samples=clean.samples + 40 + 0.5 * np.sin(0.1 * turns) + 0.4 * np.sin(60 * turns))
    strip = Strip(Report(tmp_path, with_summary(session_of(recording), mains_hz=60.0), recording))
    assert strip.peaks_mm()[1] == pytest.approx([10] * 8, abs=0.8)


def test_swapped_electrodes_are_printed_upright(tmp_path):
    recording = spikes([-1] * 8)
    strip = Strip(Report(tmp_path, with_summary(session_of(recording), electrodes_swapped=True), recording))
    assert strip.peaks_mm()[1] == pytest.approx([10] * 8, abs=0.4)


def test_the_amplifier_leaves_no_false_st_depression(tmp_path):
    true = spikes([1.4] * 9, fs_hz=500)
    bent = np.fft.irfft(np.fft.rfft(true.samples) * ad8232_high_pass(np.fft.rfftfreq(5000, 1 / 500)))

    def st_level_mm(front_end):
        heights_mm = strip_of(tmp_path, replace(true, samples=bent, front_end=front_end)).heights_mm(
            slice(PULSE_ROOM, None)
        )
        r_peak, offset = 125 * PER_MM, 2 * PER_MM  # 80 ms
        return heights_mm[r_peak + offset] - heights_mm[r_peak - offset]

    assert st_level_mm(None) < -0.5
    assert st_level_mm("ad8232") == pytest.approx(0, abs=0.2)


def test_a_loose_lead_does_not_bend_the_beats_beside_it(tmp_path):
    recording, status = spikes([1, 1, 1, 0, 0, 0, 1, 1]), np.zeros(2500, np.uint8)
    recording.samples[800:1700], status[800:1700] = 1.5, Status.LEAD_OFF
    assert strip_of(tmp_path, replace(recording, status=status)).peaks_mm()[1] == pytest.approx([10] * 5, abs=0.4)


def test_in_black_and_white_only_the_trace_is_dark(tmp_path):
    strip = strip_of(tmp_path, spikes([1]))
    grey = strip.page.pixels(PER_MM, grey=True)[strip.rows, strip.columns]
    grid_alone = grey[: 3 * PER_MM]
    assert 140 < grid_alone.min() < 200
    assert grey.min() < 30
