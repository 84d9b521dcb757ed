"""From a board's design to a bitstream in its flash."""
