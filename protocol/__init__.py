"""The serial messages and their framing, for the device and the monitor alike."""
