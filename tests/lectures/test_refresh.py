"""The command that saves a lecture's outputs."""

import shutil
from pathlib import Path

import nbformat

from tools.refresh import refresh


def test_a_refresh_repeats_byte_for_byte_and_leaves_a_picture_for_each_explorer(tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[2] / "notebooks/00_start.ipynb", tmp_path))
    refresh(path)
    first = path.read_bytes()
    refresh(path)
    assert path.read_bytes() == first
    cell = next(cell for cell in nbformat.read(path, 4).cells if "ruin_curve(" in cell.source)
    assert set(cell.outputs[0].data) == {"image/png", "text/plain"}
