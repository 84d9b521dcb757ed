"""A small memory bus, registers on it, and bridges to it from AXI4-Lite and Wishbone."""
