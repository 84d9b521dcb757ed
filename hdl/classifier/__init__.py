"""From a window to its score. top.py joins the accelerator to the classifiers."""
