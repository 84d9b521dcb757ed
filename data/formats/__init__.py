"""The file formats of recordings: a module each, and `registry`."""
