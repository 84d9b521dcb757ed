"""The settings of the pre-impact network and of its training."""

from dataclasses import dataclass
from typing import Any, Self

from ....base.errors import InputError
from ....golden.methods.pre_impact import CHOICES, FEATURES, SIZES
from ..base import ResumableMethod

SENSOR_DEFAULTS = {"depth": 5, "width": 24, "layers": 2, "units": 16, "steps": 5000, "folds": 3}


@dataclass(frozen=True, kw_only=True)
class Settings(ResumableMethod):
    """`depth` blocks of `width` channels feed `layers` recurrent layers of `units`.

    `frame` is `gravity` for any mounting. Training then makes `copies` of each recording as other
    sensors would have taken it, and allows `false_rate` false warnings an hour. Or it is `sensor`,
    as in the paper, with recurrent layers for each class. `rotation` is then the largest turn of
    the sensor in training, in degrees.

    The network learns from every wearer. Beside it, one more for each of `folds` learns without
    that fold's wearers, and what these make of the wearers that they have not met sets the
    thresholds.
    """

    frame: str = "gravity"
    copies: int = 6
    false_rate: float = 4.0
    depth: int = 3
    width: int = 32
    layers: int = 1
    units: int = 32
    convolution: str = "separable"
    pooling: str = "max"
    activation: str = "swish"
    recurrent: str = "lstm"
    dropout: float = 0.3
    rotation: float = 25.0
    steps: int = 3000
    batch: int = 64
    learning_rate: float = 0.008
    folds: int = 5

    @classmethod
    def of(cls, **settings: Any) -> Self:
        defaults: dict[str, Any] = SENSOR_DEFAULTS if settings.get("frame") == "sensor" else {}
        return cls(**defaults | settings)

    def __post_init__(self) -> None:
        self.require(**{name: (1, most) for name, most in SIZES.items()})
        self.require(dropout=(0, 0.9), rotation=(0, 180), learning_rate=(1e-6, 0.1))
        self.require(steps=(1, 10_000_000), batch=(2, 1024), folds=(2, 10))
        self.require(copies=(1, 20), false_rate=(0, 1000))
        for name, options in (CHOICES | {"frame": tuple(FEATURES)}).items():
            if (value := getattr(self, name)) not in options:
                raise InputError(
                    f"the setting {name} must be one of {', '.join(options)}, not {value!r}"
                )
