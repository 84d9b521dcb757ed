"""From the sensor stream to windows. top.py joins the blocks."""
