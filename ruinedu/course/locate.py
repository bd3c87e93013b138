"""Find the lectures and sheets, which lie beside the package in a checkout and inside it once installed."""

from pathlib import Path

START = "notebooks/00_start.ipynb"


def course_root() -> Path:
    """Return the folder that holds notebooks/, exercises/ and solutions/."""
    here = Path(__file__).resolve().parent
    for root in (here / "files", here.parent.parent):
        if (root / "notebooks").is_dir():
            return root
    raise FileNotFoundError(f"The course's notebooks are missing from {here.parent}. Install ruinedu again.")
