"""The accelerator: windows of samples in, words of features out. top.py joins the blocks."""
