"""The pin table and the wiring picture must agree with the defaults and with the Pi's header."""

import re
from dataclasses import asdict
from pathlib import Path
from xml.etree import ElementTree

from gpiozero.pins.mock import MockFactory

from ecg_kiosk.config.acquisition import AdcConfig, PinsConfig

HW = Path(__file__).parents[2] / "hw"
HEADER = MockFactory().board_info.headers["J8"].pins
SPI_PANEL_PINS = {7, 8, 9, 10, 11, 17, 22, 24, 25, 27}
TEXT = (HW / "README.md").read_text()
ROWS = re.findall(r"^\| [^|]+ \| (3V3|GND|GPIO\d+) \| (\d+) \|(?: `pins\.(\w+)`)? \|$", TEXT, re.MULTILINE)


def test_the_table_gives_the_default_of_every_pin():
    assert {key: name for name, _, key in ROWS if key} == {key: f"GPIO{n}" for key, n in asdict(PinsConfig()).items()}


def test_the_tables_header_numbers_are_the_pis():
    assert len(ROWS) == 11
    assert [name for name, _, _ in ROWS] == [HEADER[int(number)].name for _, number, _ in ROWS]


def test_the_picture_shows_the_tables_pins():
    labels = {element.text for element in ElementTree.parse(HW / "wiring.svg").iter()}
    assert {f"{name} · pin {number}" for name, number, _ in ROWS} == {each for each in labels if "· pin" in str(each)}


def test_the_adcs_input_and_address_are_the_defaults():
    assert f"| AD8232 OUTPUT | ADS1115 A{AdcConfig().channel} |" in TEXT
    assert f"| ADS1115 ADDR | GND, for address 0x{AdcConfig().address:02x} |" in TEXT


def test_the_defaults_leave_the_panels_pins_free():
    assert not SPI_PANEL_PINS & set(asdict(PinsConfig()).values())
