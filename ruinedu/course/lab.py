"""Open a copy of the course in JupyterLab.

The course's defaults and its style for slides are read from jupyter/ beside this file. What you change while it runs is
saved in the course's folder, so your own JupyterLab stays as it was. Tokens and the address are left to Jupyter.
"""

import contextlib
import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from ruinedu.course.locate import START, STATE

CONFIG = Path(__file__).resolve().parent / "jupyter"


def split_folder(words: Sequence[str]) -> tuple[str | None, list[str]]:
    """Tell the course's folder from Jupyter's options and their values.

    >>> split_folder(["--port", "9000", "--no-browser", "ruin"])
    ('ruin', ['--port', '9000', '--no-browser'])
    """
    from jupyterlab.labapp import LabApp

    flags = LabApp.flags
    for place, (before, word) in enumerate(zip(["", *words], words, strict=False)):
        is_value = before.startswith("-") and "=" not in before and before.lstrip("-") not in flags
        if not word.startswith("-") and not is_value:
            return word, [*words[:place], *words[place + 1 :]]
    return None, list(words)


def open_lab(folder: Path, options: Sequence[str]) -> None:
    """Run JupyterLab at the start page until it is shut down."""
    from jupyterlab.labapp import LabApp

    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, [str(CONFIG), os.getenv("JUPYTER_CONFIG_PATH")]))
    with _settings_folder(folder) as settings:
        # The deck remembers that it was showing, and would open the start page as a slide.
        (settings / "settings/@deathbeds/jupyterlab-deck/plugin.jupyterlab-settings").unlink(missing_ok=True)
        ours = {
            "--ServerApp.root_dir": folder.resolve(),
            "--LabApp.default_url": f"/lab/tree/{START}",
            "--LabApp.user_settings_dir": settings / "settings",
            "--LabApp.workspaces_dir": settings / "workspaces",
            "--LabApp.custom_css": True,
            "--LabApp.extension_manager": "readonly",
        }
        given = {option.partition("=")[0] for option in options}
        server = LabApp.initialize_server([*(f"{k}={v}" for k, v in ours.items() if k not in given), *options])
        server.web_app.settings["static_custom_path"].insert(0, str(CONFIG / "custom"))
        server.start()


@contextlib.contextmanager
def _settings_folder(folder: Path) -> Iterator[Path]:
    if os.access(folder, os.W_OK):
        yield folder.resolve() / STATE
    else:
        with tempfile.TemporaryDirectory() as passing:
            yield Path(passing)
