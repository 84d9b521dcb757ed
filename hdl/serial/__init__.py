"""Controllers for SPI, I2C and the UART."""
