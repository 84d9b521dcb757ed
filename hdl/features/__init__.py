"""From a window's words and samples to the inputs of `default`'s network.

top.py joins the blocks. catalogue.py says how each input is computed, and is where to add one.
"""
