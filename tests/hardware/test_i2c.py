import os
from contextlib import closing

import pytest

from ecg_kiosk.hardware import i2c
from ecg_kiosk.sources.faults import i2c_missing


@pytest.fixture
def device(tmp_path):
    """A pipe stands in for the device node: what is written to it is read back."""
    os.mkfifo(tmp_path / "i2c-1")
    return tmp_path / "i2c-1"


def test_transfers_select_the_address_once_and_honour_their_slices(device, monkeypatch):
    calls = []
    monkeypatch.setattr(i2c.fcntl, "ioctl", lambda fd, request, address: calls.append((request, address)))
    answer = bytearray(b"....")
    with closing(i2c.LinuxI2C(device)) as bus:
        bus.writeto_then_readfrom(0x48, b"abcd", answer, out_start=1, out_end=3, in_start=1, in_end=3)
        bus.writeto(0x49, b"e")
        with pytest.raises(OSError, match="short read"):
            bus.readfrom_into(0x49, bytearray(2))
    assert answer == b".bc."
    assert calls == [(0x0703, 0x48), (0x0703, 0x49)]


def test_a_second_kiosk_is_kept_off_the_bus(device):
    with closing(i2c.LinuxI2C(device)), pytest.raises(BlockingIOError) as refusal:
        i2c.LinuxI2C(device)
    assert i2c_missing(1, refusal.value).code == "adc_busy"
    i2c.LinuxI2C(device).close()
