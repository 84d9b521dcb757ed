"""Training and scoring the pre-impact network. Only `network` and `fitting` import PyTorch."""
