"""The compiled SoC on a simulated board. bench.py is the way in."""
