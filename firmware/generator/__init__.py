"""Writing the C that depends on the golden model or on a model file."""
