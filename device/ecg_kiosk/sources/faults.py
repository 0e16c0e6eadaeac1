"""What can be wrong with a source, in words for the screen and the journal."""

from ecg_kiosk.errors import Fault

LEAD_OFF = "lead_off"
NO_SIGNAL = frozenset({"i2c_missing", "adc_busy", "adc_missing", "sampler_stopped", "board_missing", "board_silent"})

LEAD_OFF_FAULTS = {  # by LO+ in bit 0 and LO- in bit 1
    0b01: Fault(LEAD_OFF, "Electrode off", "Press the LA (left arm) electrode on, and check its lead."),
    0b10: Fault(LEAD_OFF, "Electrode off", "Press the RA (right arm) electrode on, and check its lead."),
    0b11: Fault(LEAD_OFF, "Electrode off", "Press all three electrodes on, and check the cable's plug."),
}
ADC_RESET = Fault("adc_reset", "The ADC was reset", "It is running again. If this repeats, check its 3.3 V and ground.")
BUS_ERRORS = Fault("bus_errors", "Errors on the I2C bus", "Check the SDA and SCL wires, and keep them short.")
SAMPLER_STOPPED = Fault("sampler_stopped", "Sampling stopped", "It is being restarted. The lost time is a gap.")
BOARD_AWAITED = Fault("board_awaited", "Waiting for the board", "Switch it on, and let it connect.")
BOARD_SILENT = Fault("board_silent", "Nothing from the board", "Check its power, its connection and its sketch.")
BOARD_GARBLED = Fault(
    "board_garbled", "Unreadable lines", "The board must send one sample a line, at the baud set in [board]."
)
BOARD_UNSTEADY = Fault("board_unsteady", "Unsteady sample rate", "Make the board send evenly, or send timestamps.")


def i2c_missing(number: int, error: OSError) -> Fault:
    if isinstance(error, BlockingIOError):
        return Fault("adc_busy", "The ADC is in use", "Stop the other ecg-kiosk first: sudo systemctl stop ecg-kiosk")
    if isinstance(error, PermissionError):
        advice = f"This user may not open /dev/i2c-{number}. Add it to the group i2c."
    else:
        advice = f"/dev/i2c-{number} cannot be opened. On a Raspberry Pi, turn I2C on with raspi-config."
    return Fault("i2c_missing", "No I2C bus", advice)


def adc_missing(address: int) -> Fault:
    advice = f"No ADS1115 answers at 0x{address:02x}. Check its VDD, GND, SDA, SCL and ADDR wires."
    return Fault("adc_missing", "ADC not found", advice)


def pins_missing(cause: Exception) -> Fault:
    return Fault("pins_missing", "No electrode check", f"A loose electrode will not be noticed: {cause}.")


def port_unusable(path: str, cause: str) -> Fault:
    return Fault("board_missing", "Board not found", f"Cannot use {path}: {cause}.")


def cannot_listen(address: str, cause: str) -> Fault:
    return Fault("board_missing", "Cannot listen for the board", f"{address} cannot be used: {cause}.")


def board_slow(rate_hz: float) -> Fault:
    advice = f"It sends {rate_hz:.0f} samples a second. Make it send 250, at 115200 baud."
    return Fault("board_slow", "The board is too slow", advice)
