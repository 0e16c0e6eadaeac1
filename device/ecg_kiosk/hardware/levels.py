"""The voltages between the AD8232 and the ADS1115."""

SUPPLY_V = 3.3
BIAS_V = SUPPLY_V / 2  # the AD8232's output with no signal
RAIL_MARGIN_V = 0.1  # its output is specified only this close to either supply rail
VOLTS_PER_COUNT = 4.096 / 32768
