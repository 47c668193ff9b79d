import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support import SHARED_DATA, unavailable

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes over about 3 s, so `make test-quick` omits it")


def pytest_itemcollected(item):
    """Tests on real reads count as slow, so that `make test-quick` is the same in any clone."""
    if "data" in item.fixturenames:
        item.add_marker("slow")


@pytest.fixture(scope="session")
def data():
    """The folder of real reads."""
    if not SHARED_DATA.is_dir():
        unavailable("real reads are not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session", autouse=True)
def private_user_folders(tmp_path_factory):
    """Keep the tag cache and the recent list, here and in child processes, out of the user's."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("STEMPEAK_CACHE_DIR", "STEMPEAK_STATE_DIR"):
            patch.setitem(os.environ, name, str(tmp_path_factory.mktemp(name.lower())))
        yield
