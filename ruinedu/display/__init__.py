"""Figures, tables and live explorers, in the course's one visual style.

This module has the parts to build your own. Each lecture's pictures are in a module of their own beside it.
"""

from ruinedu.display.kit.controls import Control, choice, log_slider, slider, steps, toggle
from ruinedu.display.kit.explorer import Explorer, NoAnswerError, new_seed
from ruinedu.display.kit.panel import Panel
from ruinedu.display.kit.picture import Picture, figure, matplotlib_figure
from ruinedu.display.kit.style import COLOURS, SERIES, shades
from ruinedu.display.kit.table import Table, table

__all__ = [
    "COLOURS",
    "SERIES",
    "Control",
    "Explorer",
    "NoAnswerError",
    "Panel",
    "Picture",
    "Table",
    "choice",
    "figure",
    "log_slider",
    "matplotlib_figure",
    "new_seed",
    "shades",
    "slider",
    "steps",
    "table",
    "toggle",
]
