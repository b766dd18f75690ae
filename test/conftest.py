import pytest

from benchmarks.real_data import DATA


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings and robots. A test that asks for it skips where it is absent."""
    if not DATA.is_dir():
        pytest.skip(f"no real data at {DATA}; set HOLOCELL_DATA")
    return DATA
