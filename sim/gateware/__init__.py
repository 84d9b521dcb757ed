"""Simulating gateware: block by block in Amaranth's simulator, or compiled with CXXRTL."""
