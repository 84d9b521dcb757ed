"""Programs written against a release keep working. released.json lists that release's surface."""

import importlib
import json
from pathlib import Path

import pytest

from support.surface import describe, flags

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


def breaks(then, now, path=""):
    """What a program could do then, and cannot do now."""
    if isinstance(then, dict):
        for key, value in then.items():
            yield from breaks(value, now[key], f"{path}.{key}") if key in now else [f"{path}.{key}"]
    elif isinstance(then, list):
        today = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
        for place, (name, kind, default) in enumerate(then):
            new_place, new_kind, new_default = today.pop(name, (None, None, None))
            moved = kind != "KEYWORD_ONLY" and new_place != place
            if moved or new_kind != kind or default not in (None, new_default):
                yield f"{path} {name}"
        for name, (_, kind, default) in today.items():
            if default is None and not kind.startswith("VAR_"):
                yield f"{path} now needs {name}"
    elif then != now:
        yield path


def test_every_released_name_imports_from_where_it_did_with_the_same_parameters():
    found = []
    for where, then in RELEASED["names"].items():
        module, name = where.split(":")
        found += breaks(then, describe(getattr(importlib.import_module(module), name)), where)
    assert not found


def test_every_released_flag_is_still_taken():
    today = flags()
    for command, released in RELEASED["flags"].items():
        assert set(released) <= set(today[command]), command


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (lambda a, b=1, c=2: 0, False),
        (lambda a, b=2: 0, True),
        (lambda b=1, a=0: 0, True),
        (lambda a, *, b=1: 0, True),
        (lambda a, b=1, *, c: 0, True),
        (lambda a: 0, True),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(now, broken):
    assert any(breaks(describe(lambda a, b=1: 0), describe(now))) == broken
