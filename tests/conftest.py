import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

settings.register_profile("explore", deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.register_profile("seeded", settings.get_profile("explore"), derandomize=True)
settings.register_profile("hasty", settings.get_profile("seeded"), phases=[Phase.generate])
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and "PYBINID_NO_SKIP" not in os.environ:
        pytest.skip("a long simulation; PYBINID_NO_SKIP=1 runs it, as CI does")


@pytest.fixture(scope="session")
def data():
    """The folder of other people's recordings and captures, which the project does not ship."""
    if not os.environ.get("PYBINID_DATA"):
        pytest.skip("PYBINID_DATA does not name the folder of recordings and captures")
    return Path(os.environ["PYBINID_DATA"]).resolve()


@pytest.fixture(scope="session", autouse=True)
def firmware_cache():
    """Keep the images that tests build out of the user's own cache."""
    os.environ["XDG_CACHE_HOME"] = str(Path(__file__).parents[1] / "build" / "cache")
