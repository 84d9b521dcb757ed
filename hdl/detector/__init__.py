"""The whole detector: samples in, events out. top.py joins the blocks; managed.py adds a bus."""
