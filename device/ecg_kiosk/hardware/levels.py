"""The voltages between the AD8232 and the ADS1115."""

SUPPLY_V = 3.3
BIAS_V = SUPPLY_V / 2  # the AD8232's output with no signal
RAIL_MARGIN_V = 0.1  # its output is specified only this close to either supply rail
FULL_SCALE_V, FULL_SCALE_COUNTS = 4.096, 32768
VOLTS_PER_COUNT = FULL_SCALE_V / FULL_SCALE_COUNTS
