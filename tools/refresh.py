"""Run lectures and solutions, save their outputs, and make exercises/ again from solutions/.

    python -m tools.refresh                          everything
    python -m tools.refresh 04 playground            whatever has a name that starts so
    python -m tools.refresh notebooks/00_start.ipynb one file

Whatever changes from run to run is left out, so a second refresh changes no byte.
"""

import argparse
import contextlib
import io
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

ROOT = Path(__file__).resolve().parent.parent
WIDGET = "application/vnd.jupyter.widget-view+json"
WARNING_PLACE = re.compile(r"^\S.*?\.py:\d+: (?=\w*Warning: )", re.MULTILINE)


def select(names: list[str], folders: tuple[str, ...] = ("notebooks", "solutions")) -> list[Path]:
    """Find notebooks by path or by the start of their names; all of them if no name is given."""
    everything = [path for folder in folders for path in sorted((ROOT / folder).glob("*.ipynb"))]
    chosen: list[Path] = []
    for name in names:
        found = [Path(name).resolve()] if Path(name).is_file() else [p for p in everything if p.name.startswith(name)]
        if not found:
            raise SystemExit(f"No notebook in {' or '.join(folders)} has a name that starts with {name!r}.")
        chosen += found
    return chosen if names else everything


def tidy(notebook: nbformat.NotebookNode) -> None:
    """Drop live widgets, which a reader with no kernel would see as errors, and all trace of this machine."""
    notebook.metadata.pop("widgets", None)
    notebook.metadata.pop("jupytext", None)
    notebook.metadata.kernelspec = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)
            if output.get("name") == "stderr":
                output.text = WARNING_PLACE.sub("", output.text)


def refresh(path: Path) -> None:
    """Run one notebook in a new kernel and save it."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=600,
        record_timing=False,
        coalesce_streams=True,
        store_widget_state=False,
        extra_arguments=["--log-level=ERROR"],
        resources={"metadata": {"path": path.parent}},
    ).execute(env=os.environ | {"TQDM_DISABLE": "1"})
    tidy(notebook)
    path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")


def release(path: Path) -> None:
    """Write a sheet's practice copy into exercises/."""
    from ruinedu.cli import main as ruinedu

    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        if ruinedu(["release", str(path), "--out", folder]):
            raise SystemExit(f"{path.name} could not be released.")
        shutil.copyfile(Path(folder, path.name), ROOT / "exercises" / path.name)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*")
    failed = False
    for path in select(parser.parse_args().names):
        before = path.read_bytes()
        try:
            refresh(path)
        except CellExecutionError as error:
            print(f"{path.parent.name}/{path.name} failed:\n{error}", file=sys.stderr)
            failed = True
            continue
        if path.parent == ROOT / "solutions":
            release(path)
        print(
            f"{path.parent.name}/{path.name}: {'unchanged' if path.read_bytes() == before else 'updated'}", flush=True
        )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
