"""The layers themselves are held by import-linter, in `make lint`."""

from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_folder_of_source_is_a_pile():
    packages = [marker.parent for marker in ROOT.glob("*/py.typed")]
    modules = Counter(path.parent for package in packages for path in package.rglob("*.py"))
    assert len(packages) > 9
    assert not {folder: count for folder, count in modules.items() if count > 16}
