"""How large a model fits a core that is loaded at run time."""

from dataclasses import dataclass

from amaranth.utils import ceil_log2

from ...golden.methods.default import MAX_LAYERS, MAX_WIDTH


@dataclass(frozen=True, kw_only=True)
class Capacity:
    """The sizes of a loadable core's tables. A core with a fixed model needs none of this.

    instructions
        The length of the derived features' program. The whole catalogue needs under 400.
    weights
        The network's weights, counting the zeros that fill up each neuron's last row of lanes.
    width, neurons
        The most inputs or neurons of one layer, and the neurons of all layers together.
    """

    instructions: int = 512
    weights: int = 8192
    width: int = MAX_WIDTH
    neurons: int = MAX_LAYERS * MAX_WIDTH

    def weight_rows(self, lanes: int) -> int:
        """Memories come in powers of two, so this may hold more than `weights`."""
        return 1 << ceil_log2(-(-self.weights // lanes))


UNLIMITED = Capacity(weights=MAX_LAYERS * MAX_WIDTH**2)
"""Room for any model file."""
