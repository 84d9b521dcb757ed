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
from .classifier.discriminant import Discriminant
from .classifier.network import Network
from .classifier.standardiser import Standardiser
from .coefficients.capacity import Capacity
from .design import PRESETS, Design
from .detector.events import EventLogic
from .detector.image import model_image
from .detector.managed import ManagedDetector
from .detector.outcome import Follower
from .detector.top import Detector
from .features.motion import Motion
from .features.top import DerivedFeatures
from .front_end.top import FrontEnd

__all__ = [
    "PRESETS",
    "Accelerator",
    "BankedMemory",
    "Capacity",
    "Convolution",
    "DerivedFeatures",
    "Design",
    "Detector",
    "Discriminant",
    "EventLogic",
    "Follower",
    "FractalDimension",
    "Framer",
    "FrontEnd",
    "Logarithm",
    "Magnitude",
    "ManagedDetector",
    "Moments",
    "Motion",
    "Network",
    "SegmentSums",
    "Spread",
    "SquareRoot",
    "Standardiser",
    "Summary",
    "Variance",
    "WaveletTransform",
    "model_image",
]
