"""Taking a component through Verilog, synthesis, placement and routing."""
