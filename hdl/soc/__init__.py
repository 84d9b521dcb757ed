"""The whole device: sensor, front end, accelerator and a RISC-V core. top.py joins the blocks."""
