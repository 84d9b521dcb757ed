"""Training `default`: `windows` makes its examples, with `scenes`, and `method` fits them."""

from .method import DefaultMethod

METHOD = DefaultMethod
