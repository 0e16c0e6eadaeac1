from datetime import UTC, datetime

import pytest

from ecg_kiosk.errors import KioskError
from ecg_kiosk.hardware.system import System
from ecg_kiosk.hardware.system_broker import set_clock
from tests.hardware.fake_root import broker, put, short_root

NOW = datetime(2026, 3, 4, 5, 6, tzinfo=UTC)
NOW_S = int(NOW.timestamp())
BOARD = "sys/firmware/devicetree/base"


@pytest.fixture
def pi():
    with short_root() as root:
        put(root, f"{BOARD}/model", "Raspberry Pi 3 Model B Rev 1.2\0")
        (root / "run/ecg-kiosk-clock").mkdir(parents=True)
        yield root


def clock_broker(root, times_set):
    return broker(root, "clock", lambda daemon: daemon.serve(lambda when: set_clock(when, root, times_set.append)))


def test_cloned_cards_get_different_lasting_names(pi):
    put(pi, "etc/machine-id", "0123456789abcdef0123456789abcdef")
    names = []
    for serial in ("00000000a1b2c3d4", "00000000a1b2c3d5", "00000000a1b2c3d4"):
        put(pi, f"{BOARD}/serial-number", f"{serial}\0")
        names.append(System(pi).device_name())
    assert names[0] == names[2] != names[1]
    assert all(name.isalpha() and len(name) == 6 for name in names)


def test_a_pc_is_named_by_its_machine_id_and_trusted_with_the_time(tmp_path):
    unnamed = System(tmp_path).device_name()
    put(tmp_path, "etc/machine-id", "0123456789abcdef0123456789abcdef")
    assert System(tmp_path).device_name() != unnamed
    assert System(tmp_path).clock_is_set()


def test_a_pis_clock_is_unset_until_the_network_sets_it(pi):
    system = System(pi)
    assert not system.clock_is_set()
    put(pi, "run/systemd/timesync/synchronized")
    assert system.clock_is_set()


@pytest.mark.parametrize(
    ("rtc_s", "system_s", "is_set"),
    [(NOW_S - 2, NOW_S, True), (40, NOW_S, False), (40, 40, False), (NOW_S - 3600, NOW_S, False), ("", NOW_S, False)],
    ids=["working", "no battery", "both at 1970", "behind", "unreadable"],
)
def test_a_real_time_clock_counts_only_when_the_system_follows_it(pi, rtc_s, system_s, is_set):
    put(pi, "sys/class/rtc/rtc1/since_epoch", rtc_s)
    assert System(pi, lambda: system_s).clock_is_set() is is_set


def test_the_operators_setting_outlives_the_daemon(pi):
    times_set = []
    put(pi, "dev/rtc0")  # refuses to be set, which must not matter
    with clock_broker(pi, times_set):
        System(pi).set_clock(NOW)
    assert times_set == [NOW_S]
    assert System(pi).clock_is_set()


@pytest.mark.parametrize("year", [2024, 2100])
def test_an_impossible_year_is_refused(pi, year):
    times_set = []
    with clock_broker(pi, times_set), pytest.raises(KioskError, match="from 2025 to 2099"):
        System(pi).set_clock(NOW.replace(year=year))
    assert times_set == []
    assert not System(pi).clock_is_set()


def test_a_broker_that_dies_is_a_failure(pi):
    with broker(pi, "power", lambda daemon: None), pytest.raises(KioskError, match="did not answer"):
        System(pi).power_off()


def test_only_an_installed_kiosk_sets_the_clock_or_powers_off(pi):
    with pytest.raises(KioskError, match="only on an installed kiosk"):
        System(pi).set_clock(NOW)
    with pytest.raises(KioskError, match="only on an installed kiosk"):
        System(pi).power_off()


@pytest.mark.parametrize(("sensor", "alarm", "low"), [("rpi_volt", 1, True), ("rpi_volt", 0, False), ("ina", 1, False)])
def test_under_voltage_is_the_firmwares_alarm(pi, sensor, alarm, low):
    put(pi, "sys/class/hwmon/hwmon0/name", "cpu_thermal")
    put(pi, "sys/class/hwmon/hwmon1/name", sensor)
    put(pi, "sys/class/hwmon/hwmon1/in0_lcrit_alarm", alarm)
    assert System(pi).under_voltage() is low
