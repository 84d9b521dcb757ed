"""Where a model's numbers lie in the gateware: tables that are fixed, or loaded at run time."""
