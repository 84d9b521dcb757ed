"""The gateware. Every block is an Amaranth component with stream ports, and works alone."""

from .accelerator.banked_memory import BankedMemory
from .accelerator.convolution import Convolution
from .accelerator.fractal import FractalDimension
from .accelerator.framer import Framer
from .accelerator.magnitude import Magnitude
from .accelerator.moments import Moments
from .accelerator.posture import SegmentSums, Summary
from .accelerator.top import Accelerator
from .accelerator.variance import Spread, Variance
from .accelerator.wavelet import WaveletTransform
from .arithmetic.logarithm import Logarithm
from .arithmetic.square_root import SquareRoot
from .design import PRESETS, Design
from .front_end.top import FrontEnd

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
