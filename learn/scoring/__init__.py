"""Judging a detector's events against what really happened, and the figures that result."""
