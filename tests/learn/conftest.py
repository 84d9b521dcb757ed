import pytest

from fallcore.data import load_dataset
from support.recordings import write_sisfall


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """Four synthetic wearers, each with two falls and two daily activities."""
    return write_sisfall(tmp_path_factory.mktemp("sisfall"))


@pytest.fixture(scope="session")
def dataset(folder):
    return load_dataset(folder)
