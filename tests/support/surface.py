"""The public surface: each name in an `__all__` with its parameters, and each command's flags.

`python tests/support/surface.py > tests/released.json` records a release.
"""

import importlib
import inspect
import json
import sys
from enum import Enum
from pathlib import Path

import typer.main

import fallcore.golden
from fallcore.cli import app


def parameters(function):
    """[name, kind, default] for each; a default that is no plain value is recorded as "..."."""
    rows = []
    for each in inspect.signature(function).parameters.values():
        plain = each.default is None or type(each.default) in (bool, int, float, str)
        default = repr(each.default) if plain else "..."
        optional = each.default is not each.empty
        rows.append([each.name, each.kind.name, default if optional else None])
    return rows


def describe(value):
    """The parameters of a function, or of a class and each of its public methods."""
    if inspect.isfunction(inspect.unwrap(value) if callable(value) else value):
        return {"()": parameters(value)}
    if inspect.ismodule(value):
        ours = {n: v for n, v in vars(value).items() if n[0] != "_" and not inspect.ismodule(v)}
        kept = {n: v for n, v in ours.items() if "fallcore" in getattr(v, "__module__", "fallcore")}
        return {name: describe(each) for name, each in kept.items()}
    if not inspect.isclass(value):
        return {}
    if issubclass(value, Enum):
        return {member.name: member.value for member in value}
    members = {}
    for kind in reversed([k for k in value.__mro__ if k.__module__.startswith("fallcore")]):
        for name in vars(kind):
            if name == "__init__" or name[0] != "_":
                member = getattr(value, name)
                method = inspect.isfunction(member) or inspect.ismethod(member)
                members[name] = {"()": parameters(member)} if method else {}
    return members


def public_modules():
    root = Path(fallcore.golden.__file__).parents[1]
    for path in sorted(root.glob("[a-z]*/**/*.py")):
        parts = path.relative_to(root).with_suffix("").parts
        if (root / parts[0] / "py.typed").exists() and "__all__ =" in path.read_text("utf-8"):
            yield ".".join(["fallcore", *parts]).removesuffix(".__init__")


def flags():
    commands = typer.main.get_command(app._application([])).commands
    return {
        name: sorted(o for p in command.params for o in p.opts + p.secondary_opts if o[0] == "-")
        for name, command in commands.items()
    }


if __name__ == "__main__":
    modules = map(importlib.import_module, public_modules())
    rows = [
        f"{json.dumps(f'{module.__name__}:{name}')}: {json.dumps(describe(getattr(module, name)))}"
        for module in modules
        for name in module.__all__
    ]
    commands = [f"{json.dumps(name)}: {json.dumps(each)}" for name, each in flags().items()]
    lines = ['{"names": {', ",\n".join(rows), '}, "flags": {', ",\n".join(commands), "}}\n"]
    sys.stdout.write("\n".join(lines))
