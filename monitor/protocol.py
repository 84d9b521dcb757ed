"""The released name of `fallcore.protocol.messages`."""

from ..protocol.messages import *  # noqa: F403
