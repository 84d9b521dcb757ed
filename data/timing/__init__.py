"""From stamped rows to the even sensor stream, split at its gaps."""
