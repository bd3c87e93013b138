"""Find every explorer and figure of the course, for the tests and the benchmarks."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable
from typing import Any

import ruinedu.display


def makers(kind: type) -> dict[str, Callable[..., Any]]:
    """List by "module.function" the public functions of `ruinedu.display`'s modules that return this kind."""
    found = {}
    for entry in pkgutil.iter_modules(ruinedu.display.__path__):
        module = importlib.import_module(f"ruinedu.display.{entry.name}")
        for name, function in inspect.getmembers(module, inspect.isfunction):
            own = function.__module__ == module.__name__ and not name.startswith("_")
            if own and function.__annotations__.get("return") in (kind, kind.__name__):
                found[f"{entry.name}.{name}"] = function
    return found
