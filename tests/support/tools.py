"""Outside programs: skipping without them, and standing in for them."""

import shutil

import pytest


def needs(program):
    """Mark a test that runs `program`."""
    reason = f"needs {program}: install the system package of that name"
    return pytest.mark.skipif(shutil.which(program) is None, reason=reason)


def fake_tool(folder, body):
    """The path of a shell script that answers --version, and otherwise runs `body`."""
    script = folder / "fake-tool"
    script.write_text(f'#!/bin/sh\n[ "$1" = --version ] && echo "fake 1.0" && exit\n{body}\n')
    script.chmod(0o755)
    return str(script)
