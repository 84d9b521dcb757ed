"""Running a model on a recording."""
