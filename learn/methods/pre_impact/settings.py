"""The settings of the pre-impact network and of its training."""

from dataclasses import dataclass

from ....base.errors import InputError
from ....golden.methods.pre_impact import CHOICES, FEATURES, SIZES
from ..base import ResumableMethod


@dataclass(frozen=True, kw_only=True)
class Settings(ResumableMethod):
    """`depth` blocks of `width` channels feed, for each class, `layers` layers of `units`.

    `frame` is `gravity` for any mounting, with `copies` of each recording as other sensors would
    have taken it. Or it is `sensor`, as in the paper, where `rotation` is the largest turn of the
    sensor in training, in degrees.

    The network learns from every wearer. Beside it, one more for each of `folds` learns without
    that fold's wearers, and what these make of the wearers that they have not met sets the
    thresholds.
    """

    frame: str = "sensor"
    copies: int = 3
    depth: int = 5
    width: int = 24
    layers: int = 2
    units: int = 16
    convolution: str = "separable"
    pooling: str = "max"
    activation: str = "swish"
    recurrent: str = "lstm"
    dropout: float = 0.3
    rotation: float = 25.0
    steps: int = 5000
    batch: int = 64
    learning_rate: float = 0.008
    folds: int = 3

    def __post_init__(self) -> None:
        self.require(**{name: (1, most) for name, most in SIZES.items()})
        self.require(dropout=(0, 0.9), rotation=(0, 180), learning_rate=(1e-6, 0.1))
        self.require(steps=(1, 10_000_000), batch=(2, 1024), folds=(2, 10), copies=(1, 20))
        for name, options in (CHOICES | {"frame": tuple(FEATURES)}).items():
            if (value := getattr(self, name)) not in options:
                raise InputError(
                    f"the setting {name} must be one of {', '.join(options)}, not {value!r}"
                )
