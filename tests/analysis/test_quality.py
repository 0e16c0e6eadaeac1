import numpy as np
import pytest

from ecg_kiosk import analyze
from ecg_kiosk.analysis.beats.detection import detect
from ecg_kiosk.samples import Status
from tests.analysis.traces import FS_HZ, during, hum, noise, trace

SAMPLES, BEATS_S = trace(seconds=40)
COUNT = len(SAMPLES)
RAILING = np.sign(hum(COUNT, 50))


def spoilt(spoiler, status=Status.OK, span=during(15, 25)):  # noqa: B008
    samples, statuses = SAMPLES.copy(), np.zeros(COUNT, np.uint8)
    samples[span], statuses[span] = np.broadcast_to(spoiler, COUNT)[span], status
    return detect(samples, FS_HZ, status=statuses)


@pytest.mark.parametrize(
    ("cause", "spoiler", "status"),
    [
        ("lead_off", 1.5 * RAILING, Status.LEAD_OFF),
        ("gap", np.nan, Status.OK),
        ("gap", np.inf, Status.OK),
        ("flat", 0.1, Status.OK),
        ("flat", np.linspace(0.1, 0.5, COUNT), Status.OK),
        ("clipped", 1.5, Status.CLIPPED),
        ("clipped", 1.5, Status.OK),
        ("clipped", 1.5 * RAILING, Status.OK),
        ("motion", SAMPLES + 2 * noise(COUNT), Status.OK),
    ],
)
def test_a_spoilt_stretch_is_named_gives_no_beats_and_leaves_the_rate_alone(cause, spoiler, status):
    found = spoilt(spoiler, status)
    longest = max(found.unusable, key=lambda stretch: stretch.end_s - stretch.start_s)
    assert (longest.cause, longest.start_s, longest.end_s) == (
        cause,
        pytest.approx(15, abs=1),
        pytest.approx(25, abs=1),
    )
    assert found.usable_fraction == pytest.approx(0.75, abs=0.05)
    assert not ((found.r_s > 15.2) & (found.r_s < 24.8)).any()
    assert np.abs(found.r_s[:, None] - BEATS_S).min(axis=1).max() < 0.01
    assert np.count_nonzero(~found.unbroken) == 2
    assert found.heart_rate_bpm == pytest.approx(60 / np.diff(BEATS_S).mean(), abs=1)


def test_a_flat_second_is_not_taken_for_a_pause():
    assert np.nanmax(spoilt(0.0, span=during(20, 21)).rr_ms) < 1.1 * 1000 * np.diff(BEATS_S).max()


def test_a_few_lost_samples_are_bridged():
    found = spoilt(np.nan, span=slice(None, None, 97))
    assert (found.unusable, len(found.r_s)) == ([], len(BEATS_S))


@pytest.mark.parametrize("rhythm", ["pause", "asystole"])
def test_a_silent_heart_is_not_blamed_on_the_electrodes(rhythm):
    samples, beats_s = trace(rhythm, seconds=60)
    found = detect(samples, FS_HZ)
    assert found.unusable == []
    assert np.nanmax(found.rr_ms) == pytest.approx(1000 * np.diff(beats_s).max(), abs=10)


def test_the_quiet_between_slow_beats_without_any_noise_is_not_flat():
    samples, _ = trace(heart_rate_bpm=35, noise_mv=0, wander_mv=0)
    assert detect(samples.round(3), FS_HZ).unusable == []


@pytest.mark.parametrize(
    ("cause", "samples", "fs_hz"),
    [
        ("too_short", [], FS_HZ),
        ("too_short", SAMPLES[:FS_HZ], FS_HZ),
        ("low_rate", SAMPLES[::25], 10),
        ("flat", np.full(COUNT, 1.65), FS_HZ),
        ("gap", np.full(COUNT, np.nan), FS_HZ),
        ("gap", np.where(np.arange(COUNT) < 5 * FS_HZ, SAMPLES, np.nan), FS_HZ),
        ("hum", hum(COUNT, 50.1) + 0.02 * noise(COUNT), FS_HZ),
        ("no_ecg", noise(COUNT), FS_HZ),
        ("no_ecg", noise(COUNT).cumsum(), FS_HZ),
        ("no_ecg", hum(COUNT, 1.13), FS_HZ),
        ("flat", np.linspace(0, 1, COUNT), FS_HZ),
        ("no_ecg", noise(COUNT) + 80 * (noise(COUNT, seed=1) > 2.8), FS_HZ),
        ("motion", SAMPLES + 2 * noise(COUNT) * (np.arange(COUNT) > 8 * FS_HZ), FS_HZ),
    ],
)
def test_too_little_to_read_gives_a_cause_and_no_numbers(cause, samples, fs_hz):
    result = analyze(samples, fs_hz)
    assert (result.summary.rhythm, result.summary.unreadable_cause) == ("unreadable", cause)
    assert (result.summary.heart_rate_bpm, result.beats) == (None, [])


@pytest.mark.parametrize("fs_hz", [50, 250, 1999.7])
@pytest.mark.parametrize("seconds", [3, 5, 12])
def test_noise_never_has_a_rate(fs_hz, seconds):
    rates = [detect(noise(round(seconds * fs_hz), seed), fs_hz).heart_rate_bpm for seed in range(5)]
    assert rates == [None] * 5


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"fs_hz": 0}, "fs_hz"),
        ({"fs_hz": np.nan}, "fs_hz"),
        ({"fs_hz": None}, "fs_hz"),
        ({"samples_mv": np.zeros((2, 500))}, "one lead"),
        ({"samples_mv": ["a", "b"]}, "real numbers"),
        ({"samples_mv": SAMPLES * 1j}, "real numbers"),
        ({"status": [0, 0]}, "status"),
        ({"mains_hz": 55}, "mains_hz"),
    ],
)
def test_bad_arguments_are_named(arguments, named):
    with pytest.raises(ValueError, match=named):
        analyze(**{"samples_mv": SAMPLES, "fs_hz": FS_HZ, **arguments})
