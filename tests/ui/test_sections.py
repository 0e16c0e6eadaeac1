from ecg_kiosk import Limits
from ecg_kiosk.analysis.measures import MEASURES
from ecg_kiosk.ui.sections import measure_under


def test_by_default_the_screen_and_the_report_show_the_same_usual_ranges():
    assert {key: measure_under(key, Limits()) for key in MEASURES} == MEASURES
