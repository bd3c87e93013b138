"""Run lectures in a real JupyterLab, photograph every slide, and report what is cut off or broken.

    python -m tools.slides                    every lecture
    python -m tools.slides 04 --dark --hall   one lecture, photographed in the dark theme at 1920×1080

Each slide is measured at both 1280×720 and 1920×1080. The pictures go to build/slides/LECTURE/: one for each slide, and
contact sheets of nine.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image

from tools.browser import HALL, LAPTOP, Server, Tab, chromium, serve
from tools.contact import contact_sheet
from tools.refresh import ROOT, select

ON_A_SHEET = 9


def check(tab: Tab, photographs: Path | None = None, size: tuple[int, int] = LAPTOP) -> list[str]:
    """Go through the slides that are showing, at both sizes, and list their faults. Photograph them at one size."""
    faults: dict[int, str] = {}
    for window in (LAPTOP, HALL):
        tab.resize(window)
        for number, (cell, title) in enumerate(tab.slides(), start=1):
            tab.show(cell)
            if found := tab.faults():
                faults.setdefault(number, f"slide {number} ({title[:50]}) at {window[1]}p: {', '.join(found)}")
            if photographs and window == size:
                tab.page.screenshot(path=photographs / f"{number:02}.jpg", quality=88, animations="disabled")
    tab.resize(LAPTOP)
    return [faults[number] for number in sorted(faults)]


def _contact_sheets(folder: Path) -> None:
    slides = [(path.stem, Image.open(path)) for path in sorted(folder.glob("*.jpg"))]
    for number, first in enumerate(range(0, len(slides), ON_A_SHEET), start=1):
        contact_sheet(slides[first : first + ON_A_SHEET], columns=3, width=512).save(folder / f"sheet{number}.png")


def inspect(tab: Tab, server: Server, path: Path, dark: bool = False, hall: bool = False) -> bool:
    """Run one lecture, photograph it and print its faults. Return whether it has none."""
    folder = ROOT / "build" / "slides" / (path.stem + "-dark" * dark + "-hall" * hall)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    shutil.copyfile(path, server.folder / "notebooks" / path.name)
    tab.open(f"notebooks/{path.name}")
    tab.theme(dark)
    tab.run_all()
    tab.present()
    faults = check(tab, folder, HALL if hall else LAPTOP)
    _contact_sheets(folder)
    print(f"{path.name}: {len(tab.slides())} slides, {len(faults)} with faults; see {folder.relative_to(ROOT)}")
    print("".join(f"  {fault}\n" for fault in faults), end="", flush=True)
    return not faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--dark", action="store_true")
    parser.add_argument("--hall", action="store_true")
    args = parser.parse_args()
    lectures = select(args.names, ("notebooks",))
    with tempfile.TemporaryDirectory() as scratch, serve(Path(scratch)) as server, chromium() as browser:
        tab = Tab(browser, server)
        sound = [inspect(tab, server, path, args.dark, args.hall) for path in lectures]
    return int(not all(sound))


if __name__ == "__main__":
    sys.exit(main())
