"""The page's secret, and the signed links that each answer one fall."""

import base64
import hashlib
import hmac
import os
import re
import secrets
import struct
import time
from pathlib import Path
from typing import NamedTuple

from ..base.errors import InputError
from .log.alert_log import AlertLog
from .log.falls import Fall

VARIABLE = "FALLCORE_WEB_SECRET"
LIFETIME_S = 24 * 3600

_SECRET = re.compile(r"[A-Za-z0-9_-]{16,128}")
_TOKEN = re.compile(r"[a-z2-7]{40}")
_CLAIM = struct.Struct(">II4s")
"""The fall's serial, the expiry in Unix seconds, and the start of the recipient's key."""
_SIGNATURE_BYTES = 13


def secret_place(log: Path) -> str:
    """Where the page's secret is: the environment's variable, or else a file beside the log."""
    return f"${VARIABLE}" if os.environ.get(VARIABLE) else f"{log}.secret"


def page_secret(log: Path) -> str:
    """The file is made on first use, and only its owner can read it."""
    place, secret = secret_place(log), os.environ.get(VARIABLE)
    if not secret:
        try:
            with os.fdopen(os.open(place, os.O_RDWR | os.O_CREAT, 0o600), "r+b") as file:
                secret = file.read(1024).decode("utf-8-sig", "replace").strip()
                if not secret:
                    secret = secrets.token_hex(16)
                    file.write(f"{secret}\n".encode())
                    file.flush()
                    os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"cannot use {place}: {error.strerror}; set ${VARIABLE}") from None
    if not _SECRET.fullmatch(secret):
        raise InputError(
            f"{place} must hold 16 to 128 letters, digits, '-' or '_'; remove it to get a new one"
        )
    return secret


class Grant(NamedTuple):
    """What a valid link allows. `recipient` is the start of the key of whoever was sent it."""

    fall: Fall
    recipient: str


class Links:
    """Links are signed and not stored, so the log holds none, and a new secret ends them all."""

    def __init__(self, address: str, secret: str, log: AlertLog) -> None:
        self._address, self._secret, self._log = address.rstrip("/"), secret, log
        # Slow, so that a link does not help to guess a secret that someone chose.
        salt = f"links {log.setting('salt')}".encode()
        self._key = hashlib.scrypt(secret.encode(), salt=salt, n=4096, r=8, p=1, dklen=32)
        self.browser_mark = hmac.digest(self._key, b"browser", "sha256").hex()
        """Given to a browser that has shown the secret. It opens nothing."""

    @property
    def page(self) -> str:
        return f"{self._address}/p/{self._secret}/"

    def is_secret(self, text: str) -> bool:
        return hmac.compare_digest(text.encode(errors="replace"), self._secret.encode())

    def to_answer(self, fall: Fall, key: str) -> str:
        """The link for the recipient `key`. Its letters survive SMS, Markdown and mail."""
        claim = _CLAIM.pack(fall.serial, int(time.time() + LIFETIME_S), bytes.fromhex(key))
        token = base64.b32encode(claim + self._signature(claim, fall.alert.id))
        return f"{self._address}/a/{token.decode().lower()}"

    def grant(self, token: str) -> Grant | None:
        if not _TOKEN.fullmatch(token):
            return None
        content = base64.b32decode(token.upper())
        claim, signature = content[: _CLAIM.size], content[_CLAIM.size :]
        serial, expiry, recipient = _CLAIM.unpack(claim)
        fall = self._log.falls.by_serial(serial)
        signed = hmac.compare_digest(
            signature, self._signature(claim, fall.alert.id if fall else "")
        )
        return Grant(fall, recipient.hex()) if fall and signed and time.time() < expiry else None

    def _signature(self, claim: bytes, id_: str) -> bytes:
        """It covers the id too, since a serial can be used again once the log is pruned."""
        return hmac.digest(self._key, claim + id_.encode(), "sha256")[:_SIGNATURE_BYTES]
