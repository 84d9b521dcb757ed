"""The place where results that can be made again are kept, and their keys."""

import hashlib
import os
from pathlib import Path

from platformdirs import user_cache_path

from .errors import InputError


def cache_folder(name: str) -> Path:
    """A folder for results that can be made again: under $FALLCORE_CACHE, else the user's cache."""
    folder = Path(os.environ.get("FALLCORE_CACHE") or user_cache_path("fallcore")).absolute() / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the cache {folder}: {error.strerror}; "
            "set FALLCORE_CACHE to a folder you can write"
        ) from None
    return folder


def digest(*parts: str | bytes) -> str:
    """A cache key that changes when any part does."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return hashed.hexdigest()[:24]
