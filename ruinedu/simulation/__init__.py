"""The simulation layer."""

from ruinedu.simulation.counting import sample_death_times, sample_poisson_times
from ruinedu.simulation.paths import SurplusPath, sample_path

__all__ = [
    "SurplusPath",
    "sample_death_times",
    "sample_path",
    "sample_poisson_times",
]
