"""An explorer's controls. Each has a name, which is the draw function's argument, and a label in plain Unicode."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import ipywidgets as widgets

from ruinedu import checks


class Control(NamedTuple):
    """A draw function's argument, and the widget that sets it. Any widget with a `value` will do."""

    name: str
    widget: Any


def slider(
    name: str,
    label: str,
    low: float,
    high: float,
    value: float | None = None,
    *,
    step: float | None = None,
    readout: str | None = None,
) -> Control:
    """Slide from low to high: in whole numbers if all that you give are ints. `readout` is a format such as ".0%"."""
    value = _start(low, high, value)
    whole = all(isinstance(number, numbers.Integral) for number in (low, high, value, step or 1))
    if step is None:
        step = 1 if whole else 10.0 ** math.floor(math.log10((high - low) / 20))
    decimals = len(f"{checks.positive('step', step):.10f}".rstrip("0").partition(".")[2])
    kind = widgets.IntSlider if whole else widgets.FloatSlider
    readout = readout or (",d" if whole else f",.{decimals}f")
    return Control(name, kind(value=value, min=low, max=high, step=step, description=label, readout_format=readout))


def log_slider(
    name: str, label: str, low: float, high: float, value: float | None = None, *, readout: str = ",.3r"
) -> Control:
    """Slide from low to high in 60 equal ratios."""
    value = _start(checks.positive("low", low), high, value)
    first, last = math.log10(low), math.log10(high)
    span = {"min": first, "max": last, "step": (last - first) / 60}
    return Control(name, widgets.FloatLogSlider(value=value, description=label, readout_format=readout, **span))


def steps(name: str, label: str, options: Iterable[Any] | Mapping[str, Any], value: Any = None) -> Control:
    """Slide through a list of values, or a dictionary from the words shown to the values."""
    return _selection(widgets.SelectionSlider, name, label, options, value)


def choice(name: str, label: str, options: Iterable[Any] | Mapping[str, Any], value: Any = None) -> Control:
    """Pick from a menu: a list of values, or a dictionary from the words shown to the values."""
    return _selection(widgets.Dropdown, name, label, options, value)


def toggle(name: str, label: str, value: bool = False) -> Control:
    """Switch something on or off."""
    return Control(name, widgets.Checkbox(value=value, description=label, indent=False))


def extremes(widget: Any) -> list[Any]:
    """List the values that try a control out: both ends of a slider, and every item of a menu."""
    if isinstance(widget, widgets.FloatLogSlider):
        return [widget.base**widget.min, widget.base**widget.max]
    if hasattr(widget, "options"):
        values = [option[1] if isinstance(option, tuple) else option for option in widget.options]
        return [values[0], values[-1]] if isinstance(widget, widgets.SelectionSlider) else values
    return [False, True] if isinstance(widget.value, bool) else [widget.min, widget.max]


def _start(low: float, high: float, value: float | None) -> float:
    value = low if value is None else value
    if not checks.number("low", low) <= checks.number("value", value) <= checks.number("high", high) or low == high:
        raise ValueError(f"A slider needs low < high and a value between them, not {low}, {high} and {value}.")
    return value


def _selection(kind: Any, name: str, label: str, options: Iterable[Any] | Mapping[str, Any], value: Any) -> Control:
    if isinstance(options, Mapping):
        pairs = list(options.items())
    else:
        pairs = [(f"{option:,.10g}" if isinstance(option, numbers.Real) else str(option), option) for option in options]
    values = [option for _, option in pairs]
    if not pairs or (value is not None and value not in values):
        raise ValueError(f"{name} needs some options and a value among them, not {values} and {value!r}.")
    return Control(name, kind(options=pairs, index=0 if value is None else values.index(value), description=label))
