"""The gateware. Every block is an Amaranth component with stream ports, and works alone."""

from .accelerator import Accelerator
from .banked_memory import BankedMemory
from .convolution import Convolution
from .design import PRESETS, Design
from .fractal import FractalDimension
from .framer import Framer
from .front_end import FrontEnd
from .logarithm import Logarithm
from .magnitude import Magnitude
from .moments import Moments
from .posture import SegmentSums, Summary
from .square_root import SquareRoot
from .variance import Spread, Variance
from .wavelet import WaveletTransform

__all__ = [
    "PRESETS",
    "Accelerator",
    "BankedMemory",
    "Convolution",
    "Design",
    "FractalDimension",
    "Framer",
    "FrontEnd",
    "Logarithm",
    "Magnitude",
    "Moments",
    "SegmentSums",
    "Spread",
    "SquareRoot",
    "Summary",
    "Variance",
    "WaveletTransform",
]
