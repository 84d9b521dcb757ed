"""A folder for each sensor: its registers, its driver, and a model of it at its pins."""
