"""ARFIMA(p, d, q) by Whittle's likelihood: φ(L) (1 - L)^d x = θ(L) e, with e white noise."""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from ...base.errors import InputError

MAX_ORDER = 4
D_LIMIT = 0.499
"""The process is stationary and invertible for |d| under a half."""
SHORTEST = 32
_TINY = 1e-12


class Arfima(NamedTuple):
    """φ(L) = 1 - Σ ar[k]·L^(k+1) and θ(L) = 1 + Σ ma[k]·L^(k+1).

    `aic` omits a constant, so it compares only models of one series.
    """

    d: float
    ar: tuple[float, ...]
    ma: tuple[float, ...]
    aic: float


def fit_arfima(series: ArrayLike, max_order: int = MAX_ORDER) -> Arfima:
    """The model with the lowest AIC among all p and q up to `max_order`."""
    values = np.asarray(series, dtype=float)
    if values.ndim != 1 or len(values) < SHORTEST or not np.isfinite(values).all():
        raise InputError(f"ARFIMA needs one series of at least {SHORTEST} finite numbers")
    if not np.ptp(values):
        raise InputError("ARFIMA needs a series that is not constant")
    whittle = _Whittle(values, max_order)

    # Each model starts from the better of the two that it contains, so it can fit no worse.
    fits: dict[tuple[int, int], tuple[float, np.ndarray]] = {}
    for p, q in product(range(max_order + 1), repeat=2):
        starts = [
            (fits[smaller][0], np.insert(fits[smaller][1], place, 0))
            for smaller, place in [((p - 1, q), p), ((p, q - 1), p + q)]
            if smaller in fits
        ]
        _, start = min(starts, key=lambda fit: fit[0], default=(0, np.zeros(1)))
        bounds = [(-D_LIMIT, D_LIMIT)] + [(None, None)] * (p + q)
        found = minimize(
            whittle, start, (p,), "L-BFGS-B", jac=True, bounds=bounds, options={"ftol": 1e-6}
        )
        fits[p, q] = float(found.fun), found.x

    aics = {
        order: len(values) * cost + 2 * len(parameters)
        for order, (cost, parameters) in fits.items()
    }
    p, q = min(aics, key=aics.__getitem__)
    d, *lags = fits[p, q][1].tolist()
    ar = tuple(-value for value in _invertible(lags[:p]))
    return Arfima(d, ar, _invertible(lags[p:]), aics[p, q])


class _Whittle:
    """Twice the negative log-likelihood per sample, and its gradient, with the variance fitted.

    It depends only on the spectrum's shape, which mirroring a root in the unit circle leaves as it
    is. So the search needs no constraint on φ and θ, and `_invertible` tidies them afterwards.
    """

    def __init__(self, values: np.ndarray, max_order: int) -> None:
        bins = np.arange(1, (len(values) + 1) // 2)
        angles = 2 * np.pi * bins / len(values)
        power = np.abs(np.fft.rfft(values / values.std())[bins]) ** 2 / len(values)
        self._power = power + _TINY
        self._memory = -2 * np.log(2 * np.sin(angles / 2))
        self._lags = np.exp(-1j * np.outer(np.arange(1, max_order + 1), angles))

    def __call__(self, parameters: np.ndarray, p: int) -> tuple[float, np.ndarray]:
        ar_lags, ma_lags = self._lags[:p], self._lags[: len(parameters) - 1 - p]
        ar, ma = 1 + parameters[1 : 1 + p] @ ar_lags, 1 + parameters[1 + p :] @ ma_lags
        log_shape = parameters[0] * self._memory + 2 * np.log(np.abs(ma / ar) + _TINY)
        ratios = self._power * np.exp(-log_shape)
        total, count = ratios.sum(), len(ratios)
        pull = 1 / count - ratios / total
        gradient = [
            [self._memory @ pull],
            -2 * (ar_lags @ (pull / ar)).real,
            2 * (ma_lags @ (pull / ma)).real,
        ]
        return np.log(total / count) + log_shape.sum() / count, np.concatenate(gradient)


def _invertible(lags: list[float]) -> tuple[float, ...]:
    """The polynomial 1 + Σ lags[k]·L^(k+1) with every root moved outside the unit circle."""
    inverses = np.roots([1, *lags]).astype(complex)
    outside = np.abs(inverses) > 1
    inverses[outside] = 1 / inverses[outside].conj()
    return tuple(np.atleast_1d(np.poly(inverses)).real[1:].tolist())
