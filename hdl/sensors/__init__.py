"""Drivers that set a sensor up and read it, with no help from a CPU."""
