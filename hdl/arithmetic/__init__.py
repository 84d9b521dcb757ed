"""Adders, multipliers, square roots and logarithms."""
