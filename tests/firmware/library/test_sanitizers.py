"""The host tests again, on libraries built with the address and undefined-behaviour sanitizers."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.firmware import SANITIZE, SANITIZERS, build_with_cc
from support.tools import needs

pytestmark = needs("cc")


@pytest.fixture(scope="module")
def python():
    """Runs Python with the address sanitizer's runtime, which must be loaded before all else."""
    runtime = subprocess.check_output(["cc", "-print-file-name=libasan.so"], text=True).strip()
    if not Path(runtime).is_absolute():
        pytest.skip("needs GCC's libasan")
    # Python never frees everything, and the library has no heap to leak from.
    # The other options only spare the time of tracking Python's own allocations.
    options = "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=1"
    extra = {SANITIZE: "1", "LD_PRELOAD": runtime, "ASAN_OPTIONS": options}
    return lambda *arguments: subprocess.run(
        [sys.executable, *arguments], env=os.environ | extra, capture_output=True, text=True
    )


def test_the_host_tests_pass(python):
    tests = Path(__file__).with_name("test_host_library.py")
    done = python("-m", "pytest", "-qs", "-p", "no:cacheprovider", str(tests))
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]


@pytest.mark.parametrize(
    ("body", "finding"),
    [
        ("int a[2] = {0}, *volatile p = a; return p[n];", "stack-buffer-overflow"),
        ("return n * 2000000000;", "signed integer overflow"),
    ],
)
def test_the_sanitizers_would_catch_a_bug(python, tmp_path, body, finding):
    library = build_with_cc({"bug.c": f"int bug(int n) {{ {body} }}"}, tmp_path, *SANITIZERS)
    done = python("-c", "import ctypes, sys; ctypes.CDLL(sys.argv[1]).bug(2)", str(library))
    assert done.returncode
    assert finding in done.stderr
