"""Still pictures: a small PNG with a description for those who cannot see it."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ruinedu import checks
from ruinedu.display.kit.canvas import Canvas, Pixels
from ruinedu.display.kit.panel import Panel
from ruinedu.display.kit.style import DPI, HEIGHT, WIDTH, styled

NOTEBOOK_WIDTH = 900  # on the page; the spare pixels keep it sharp on a projector or a fine screen


@dataclass(frozen=True, repr=False)
class Picture:
    """A finished figure. It shows itself when it is the last line of a cell."""

    png: bytes
    alt: str

    def save(self, path: str | PathLike[str]) -> None:
        """Write the picture to a PNG file."""
        Path(path).write_bytes(self.png)

    def __repr__(self) -> str:
        return f"<Picture: {self.alt}>"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data = {"image/png": base64.b64encode(self.png).decode(), "text/plain": repr(self)}
        return data, {"image/png": {"alt": self.alt, "width": NOTEBOOK_WIDTH}}


def figure(draw: Callable[..., object], *, alt: str, panels: int = 1, height: int = HEIGHT) -> Picture:
    """Make a still picture. `draw` is called with one `Panel` for each of `panels`.

    >>> figure(lambda panel: panel.line([0, 1], [1, 0]), alt="A falling line.")
    <Picture: A falling line.>
    """
    sheets = [Panel() for _ in range(check_layout(alt, panels, height))]
    draw(*sheets)
    return Picture(small_png(Canvas(panels, height).paint(sheets)), alt)


def matplotlib_figure(draw: Callable[[Figure], object], *, alt: str, height: int = HEIGHT) -> Picture:
    """Make a still picture with all of matplotlib, in the course's style. `draw` is called with an empty `Figure`."""
    check_layout(alt, 1, height)
    with styled():
        page = Figure(figsize=((WIDTH + 0.01) / DPI, (height + 0.01) / DPI), dpi=DPI)
        page.set_layout_engine("constrained", w_pad=0.15, h_pad=0.15)
        agg = FigureCanvasAgg(page)
        draw(page)
        agg.draw()
    return Picture(small_png(np.asarray(agg.buffer_rgba())), alt)


def check_layout(alt: str, panels: int, height: int) -> int:
    """Check what every picture is given, and return the number of panels."""
    if not isinstance(alt, str) or not alt.strip():
        raise ValueError(f"alt must be a sentence that says what the picture shows, not {alt!r}.")
    if not 200 <= checks.count("height", height) <= 2000:
        raise ValueError(f"height must be from 200 to 2000 pixels, not {height}.")
    if checks.count("panels", panels, 1) > 3:
        raise ValueError(f"panels must be 1, 2 or 3, not {panels}: more would not read in a hall.")
    return panels


def as_image(pixels: Pixels) -> Image.Image:
    """View opaque RGBA pixels as a Pillow image, with no copy."""
    return Image.frombuffer("RGBX", (pixels.shape[1], pixels.shape[0]), pixels, "raw", "RGBX", 0, 1)


def small_png(pixels: Pixels) -> bytes:
    """Encode with a palette, which makes a plot a third of the size."""
    image = as_image(pixels).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    palette = np.array(image.getpalette(), np.uint8).reshape(-1, 3)
    palette[palette.min(axis=1) >= 252] = 255  # averaging leaves the ground just off white
    image.putpalette(palette.tobytes())
    file = io.BytesIO()
    image.save(file, "png")
    return file.getvalue()
