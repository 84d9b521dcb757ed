"""Running compiled firmware, on this machine or on an emulated processor."""
