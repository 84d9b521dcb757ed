"""The serial link and notifications: the base station between a device and a carer.

Programs that talk to a device themselves need only the messages and their framing.
"""

from ..protocol.framing import Decoder, encode
from . import protocol

__all__ = ["Decoder", "encode", "protocol"]
