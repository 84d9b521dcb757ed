"""The figures, text and picture of a pre-impact evaluation."""
