"""Replaying to a device whose model needs the gyroscope."""

from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.monitor.link.replay import _deliver
from fallcore.monitor.run import _with_rest
from fallcore.protocol.messages import Progress, Replay


def test_only_three_axes_are_padded():
    lengths = [sum(map(len, _with_rest([np.ones((900, axes), np.int16)]))) for axes in (3, 6)]
    assert lengths[0] > lengths[1] == 900


def test_a_device_that_will_not_start_three_axes_is_explained():
    ticks = count()
    port = SimpleNamespace(clock=lambda: next(ticks) / 100, name="board")
    station = SimpleNamespace(port=port, send=lambda _: None, step=lambda: [Progress(0, 0, 0, 0)])
    with pytest.raises(InputError, match="add --gyroscope"):
        list(_deliver(station, Replay(0, 7, 3, 1, (0, 0, 256))))
