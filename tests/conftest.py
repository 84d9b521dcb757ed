import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder that holds sisfall/, urfd/, umafall/ and logs/."""
    folder = os.environ.get("FALLCORE_DATA")
    if not folder:
        pytest.skip("needs real recordings: set FALLCORE_DATA (see docs/development.md)")
    assert Path(folder).is_dir(), f"FALLCORE_DATA={folder} is not a folder"
    return Path(folder)
