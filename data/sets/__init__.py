"""The public data sets, as their publishers lay them out: a module each, and `registry`."""
