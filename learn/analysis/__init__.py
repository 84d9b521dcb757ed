"""The offline analysis behind the fractal features: stationarity, ARFIMA and Hurst exponents."""

from .arfima import Arfima, fit_arfima
from .survey import analyse

__all__ = ["Arfima", "analyse", "fit_arfima"]
