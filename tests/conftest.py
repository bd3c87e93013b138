"""Property tests draw the same few examples on every run, and tests have the same names."""

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of the name: a zip holds the time it was made, and all workers must collect the same names."""
    return argname if isinstance(val, bytes) else None
