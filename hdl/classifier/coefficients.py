"""From a trained classifier to what the classifiers' blocks are built or loaded with."""

from collections.abc import Sequence
from typing import NamedTuple, cast

from ...base.errors import InputError
from ...golden.methods import default, fractal_lda
from ...golden.methods.base import Classifier, Gateware
from ..coefficients.table import Contents
from ..enums import Enum
from ..features.compiler import compile_program
from .discriminant import discriminant_table
from .network import network_tables
from .standardiser import scale_table


class Route(Enum, shape=2):
    """Which block scores the accelerator's words."""

    NETWORK = 0
    DISCRIMINANT = 1
    NONE = 2


class Coefficients(NamedTuple):
    """A classifier's numbers, with its inputs in the order in which the gateware makes them."""

    route: Route = Route.NONE
    features: tuple[str, ...] = ()
    centres: Sequence[int] = ()
    gains: Sequence[int] = ()
    layers: Sequence[default.Layer] = ()
    discriminant: fractal_lda.FractalLda | None = None

    def tables(self, lanes: int) -> list[Contents]:
        """The tables that its route reads."""
        if self.route is Route.DISCRIMINANT:
            return [discriminant_table(self.discriminant)]
        program = compile_program(self.features).contents
        return [program, scale_table(self.centres, self.gains), *network_tables(self.layers, lanes)]


def runs_in_core(classifier: Classifier) -> bool:
    return bool(classifier.gateware & (Gateware.NETWORK | Gateware.DISCRIMINANT))


def coefficients_of(classifier: Classifier) -> Coefficients:
    """Refuses a classifier that the detector core cannot run."""
    if not runs_in_core(classifier):
        raise InputError(
            f"the detector core cannot run {classifier.method}: it has blocks only for the network "
            "of default and the discriminant of fractal-lda; choose one of those, or run this "
            "model on a CPU with `fallcore firmware` or `fallcore build`"
        )
    if Gateware.DISCRIMINANT in classifier.gateware:
        discriminant = cast(fractal_lda.FractalLda, classifier)
        return Coefficients(Route.DISCRIMINANT, discriminant=discriminant)
    network = cast(default.Network, classifier)
    order = [network.features.index(name) for name in compile_program(network.features).outputs]
    first, *others = network.layers
    return Coefficients(
        Route.NETWORK,
        network.features,
        network.centre[order].tolist(),
        network.gain[order].tolist(),
        [first._replace(weights=first.weights[:, order]), *others],
    )
