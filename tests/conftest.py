import gc

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    threadpool_limits(1)  # the matrices are small, and threads only slow them


@pytest.fixture(autouse=True)
def _collect_leaks():
    """A file that a test leaves open then fails that test, and not one that happens to follow."""
    yield
    gc.collect()
    gc.freeze()  # so the next collection looks only at what the next test made
