"""Settings for the notebooks, which lie outside tests/ and are run by nbval."""

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    """Start each kernel with progress bars off: on a slow machine one would count as a changed output."""
    with pytest.MonkeyPatch.context() as patch:
        if item.path.suffix == ".ipynb":
            patch.setenv("TQDM_DISABLE", "1")
        return (yield)
