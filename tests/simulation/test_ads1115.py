import numpy as np
import pytest

from ecg_kiosk.simulation.ads1115 import SimulatedAds1115


def chip_with(config, input_v=lambda pin, time_s: (1.0, 0.25, 0, 0)[pin], **options):
    chip = SimulatedAds1115(input_v, **options)
    chip.write(b"\x01" + config.to_bytes(2), 0)
    return chip


def register(chip, pointer, now_s):
    chip.write(bytes([pointer]), now_s)
    return int.from_bytes(chip.read(2, now_s))


def test_a_reset_restores_the_power_on_registers_and_stops_conversion():
    chip = chip_with(0x42E3)
    chip.write(b"\x02\x12\x34", 0)
    assert [register(chip, pointer, 1) for pointer in range(3)] == [8000, 0x42E3, 0x1234]
    chip.reset()
    assert [register(chip, pointer, 2) for pointer in range(4)] == [0, 0x8583, 0x8000, 0x7FFF]


@pytest.mark.parametrize(("config", "counts"), [(0x02E3, 6000), (0x52E3, 2000), (0x44E3, 16000), (0x48E3, 32767)])
def test_mux_and_gain(config, counts):
    assert register(chip_with(config), 0, 1) == counts


def test_a_single_shot_takes_one_period_and_is_then_held():
    chip = chip_with(0xC383, lambda pin, time_s: 1 + time_s)
    assert (register(chip, 1, 0.007) >> 15, register(chip, 0, 0.007)) == (0, 0)
    assert (register(chip, 1, 0.008) >> 15, register(chip, 0, 0.008), register(chip, 0, 1)) == (1, 8031, 8031)


@pytest.mark.parametrize(("clock_error", "conversions"), [(-0.1, 774), (0, 860), (0.1, 946)])
def test_values_repeat_until_the_chips_own_clock_finishes_the_next(clock_error, conversions):
    chip = chip_with(0x42E3, lambda pin, time_s: 1 + time_s, clock_error=clock_error)
    assert len({register(chip, 0, now_s) for now_s in np.linspace(0, 1.0001, 3000)} - {0}) == conversions
