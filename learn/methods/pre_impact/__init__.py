"""Training and scoring the pre-impact network. Only `network` and `fitting` import PyTorch."""

from .method import PreImpact

METHOD = PreImpact
