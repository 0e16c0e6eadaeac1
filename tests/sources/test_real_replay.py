"""A real ECG through the simulated chips, the real driver and the detector."""

from contextlib import closing

import numpy as np
import pytest

import ecg_kiosk
from ecg_kiosk.sources.factory import open_source
from tests.sources.streams import FLAT_OUT, Reader, simulated


@pytest.mark.parametrize("clock_error", [-0.1, 0, 0.1])
def test_every_annotated_beat_of_mitdb_101_is_found_and_no_other(recordings, clock_error):
    import wfdb

    notes = wfdb.rdann(str(recordings / "mitdb" / "101"), "atr", sampto=120 * 360)
    true_s = notes.sample[np.isin(notes.symbol, list("NAQ"))] / 360
    spec = f"replay:{recordings / 'mitdb' / '101.hea'}"
    with closing(open_source(spec, simulated(adc_clock_error=clock_error), speed=FLAT_OUT)) as source:
        source.start()
        samples = Reader(source).take(120)
    result = ecg_kiosk.analyze(samples.ecg_mv, 250)
    found_s = np.array([beat.r_s for beat in result.beats])
    assert found_s == pytest.approx(true_s, abs=0.1)
    assert abs(np.median(found_s - true_s)) < 0.004
    assert result.summary.heart_rate_bpm == pytest.approx(60 / np.diff(true_s).mean(), abs=0.5)
