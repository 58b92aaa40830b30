import gc

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The longest start first. Those that share a run, or a browser, go to one worker."""
    items.sort(key=lambda item: item.path.stem not in ("test_run", "test_workflow"))
    for item in items:
        for name in {"clone", "after_a", "address"}.intersection(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group(f"{item.path.stem}.{name}"))


def pytest_collection():
    gc.disable()  # imports leave no garbage, and looking for some takes a fifth of their time


def pytest_collection_finish():
    gc.freeze()
    gc.enable()
    threadpool_limits(1)  # the matrices are small, and threads only slow them


@pytest.fixture(autouse=True)
def _collect_leaks():
    """A file that a test leaves open then fails that test, and not one that happens to follow."""
    yield
    gc.collect()
    gc.freeze()  # so the next collection looks only at what the next test made
