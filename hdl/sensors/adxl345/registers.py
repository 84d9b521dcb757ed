"""The ADXL345's registers, and the values that the driver gives them."""

# Bits of a command, above the register's address.
READ, BURST = 0x80, 0x40

DEVID = 0x00
ID = 0xE5

BW_RATE = 0x2C
RATE_200_HZ = 0x0B

POWER_CTL = 0x2D
STANDBY, MEASURE = 0x00, 0x08

INT_SOURCE = 0x30
DATA_READY_BIT, OVERRUN_BIT = 7, 0

DATA_FORMAT = 0x31
FULL_RESOLUTION_16_G = 0x0B

DATA_BYTES = 6
"""They follow DATA_FORMAT: x, y and z, each with its low byte first."""

FIFO_CTL = 0x38
STREAM = 0x80
