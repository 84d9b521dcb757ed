"""The serial link and notifications: the base station between a device and a carer.

Programs that talk to a device themselves need only the messages and their framing.
"""

from . import protocol
from .framing import Decoder, encode

__all__ = ["Decoder", "encode", "protocol"]
