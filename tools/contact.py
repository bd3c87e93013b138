"""Lay many pictures out on one sheet."""

import math
from collections.abc import Sequence

from PIL import Image, ImageDraw

_GAP, _CAPTION = 8, 24


def contact_sheet(pictures: Sequence[tuple[str, Image.Image]], columns: int, width: int) -> Image.Image:
    """Shrink pictures of one shape to this width, and set them in rows, each under its caption."""
    height = round(pictures[0][1].height * width / pictures[0][1].width)
    across, down = width + _GAP, height + _CAPTION + _GAP
    sheet = Image.new("RGB", (columns * across + _GAP, math.ceil(len(pictures) / columns) * down), "#555")
    for number, (caption, picture) in enumerate(pictures):
        left, top = _GAP + number % columns * across, number // columns * down
        ImageDraw.Draw(sheet).text((left, top + 3), caption, "white", font_size=17)
        sheet.paste(picture.convert("RGB").resize((width, height), Image.Resampling.LANCZOS), (left, top + _CAPTION))
    return sheet
