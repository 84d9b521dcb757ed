"""Which columns and rows of a table hold the sensors and the time."""
