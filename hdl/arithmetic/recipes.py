"""Making several constants from 1 in few additions: multiple constant multiplication.

The constants are Gaussian integers, held exactly in Python's `complex`. A factor of ±1 or ±j times
a power of two is free, so a constant stands for all of its multiples by such factors.
"""

import math
import random
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

UNITS = (1, 1j, -1, -1j)


class Step(NamedTuple):
    """The constant p·a + q·b, where `p` and `q` are free factors and `a` and `b` are made first."""

    p: complex
    a: complex
    q: complex
    b: complex

    @property
    def value(self) -> complex:
        return self.p * self.a + self.q * self.b


Recipe = tuple[Step, ...]


def normal_form(value: complex) -> complex:
    """What is left of `value`, which is not zero, without its free factor."""
    real, imag = int(value.real), int(value.imag)
    while real <= 0 or imag < 0:
        real, imag = imag, -real
    power = (real | imag) & -(real | imag)
    return complex(real // power, imag // power)


def search(
    constants: Sequence[complex], cost: Callable[[Recipe], float], *, rounds: int, seed: int = 0
) -> Recipe:
    """A recipe of low `cost` for `constants`, by simulated annealing.

    Each round removes a step and all that depends on it, and makes the lost constants anew.
    """
    chance = random.Random(seed)
    wanted = list(dict.fromkeys(normal_form(c) for c in constants if c))
    bits = int(max(map(abs, wanted))).bit_length()

    def completed(steps: dict[complex, Step]) -> Recipe:
        for constant in chance.sample(wanted, len(wanted)):
            _make(constant, steps, bits, chance)
        return _needed_for(wanted, steps)

    best = current = completed({})
    lowest = level = cost(current)
    for number in range(rounds if best else 0):
        lost = chance.choice(current)
        kept: dict[complex, Step] = {}
        for step in current:
            if step is not lost and all(part == 1 or part in kept for part in (step.a, step.b)):
                kept[step.value] = step
        trial = completed(kept)
        price = cost(trial)
        temperature = 0.03 * lowest * (1 - number / rounds)
        if price <= level or chance.random() < math.exp((level - price) / temperature):
            current, level = trial, price
        if price < lowest:
            best, lowest = trial, price
    return best


def _make(constant: complex, steps: dict[complex, Step], bits: int, chance: random.Random) -> None:
    """Add steps until `constant` is made."""
    while constant != 1 and constant not in steps:
        made = [1, *steps]
        sums = {pair: _sums(*pair, bits) for pair in combinations_with_replacement(made, 2)}
        if pairs := [pair for pair, own in sums.items() if constant in own]:
            a, b = chance.choice(pairs)
            p, q = sums[a, b][constant]
            factor = _quotient(constant, p * a + q * b)
            steps[constant] = Step(factor * p, a, factor * q, b)
            return
        # Any of these would bring the constant within one step.
        helpers = [helper for part in made for helper in _sums(constant, part, bits)]
        helpers += _cofactors(constant, bits)
        within_reach = set().union(*sums.values())
        if near := [helper for helper in helpers if helper in within_reach]:
            helper = chance.choice(near)
        else:
            simpler = [helper for helper in helpers if _digits(helper) < _digits(constant)]
            helper = min(simpler, key=lambda helper: _digits(helper) + 2 * chance.random())
        _make(helper, steps, bits, chance)


def _needed_for(wanted: Sequence[complex], steps: dict[complex, Step]) -> Recipe:
    needed = set(wanted)
    for value, step in reversed(steps.items()):
        if value in needed:
            needed |= {step.a, step.b}
    return tuple(step for value, step in steps.items() if value in needed)


@lru_cache(maxsize=4096)
def _sums(a: complex, b: complex, bits: int) -> dict[complex, tuple[int, complex]]:
    """Each constant of about `bits` bits at most that is p·a + q·b in normal form, with p and q."""
    limit = 3 << bits
    shifts = [(1 << n, 1) for n in range(int((limit + abs(b)) / abs(a)).bit_length())]
    shifts += [(1, 1 << n) for n in range(1, int((limit + abs(a)) / abs(b)).bit_length())]
    return {
        normal_form(total): (p, unit * q)
        for p, q in shifts
        for unit in UNITS
        if 0 < abs(total := p * a + unit * q * b) <= limit
    }


@lru_cache(maxsize=4096)
def _cofactors(constant: complex, bits: int) -> list[complex]:
    """The constants from which one step makes `constant`, with no other."""
    quotients = (_quotient(constant, factor) for factor in _sums(1, 1, bits) if factor != 1)
    return [normal_form(q) for q in quotients if q.real.is_integer() and q.imag.is_integer()]


def free_factor(constant: complex) -> complex:
    return _quotient(constant, normal_form(constant))


def _quotient(a: complex, b: complex) -> complex:
    """a / b, exact wherever a float can hold it, which Python's own division is not."""
    product, norm = a * b.conjugate(), b.real**2 + b.imag**2
    return complex(product.real / norm, product.imag / norm)


def _digits(constant: complex) -> int:
    """The signed digits of both parts that are not zero."""
    return sum((part ^ 3 * part).bit_count() for part in (int(constant.real), int(constant.imag)))
