"""The host's side of the serial link to a device."""
