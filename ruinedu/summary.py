"""How laws, models and results show themselves in Jupyter."""

from collections.abc import Mapping
from html import escape


def short(value: object) -> str:
    """Write a value for reading: floats to six figures, anything else as it prints."""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def html_table(title: str, rows: Mapping[str, object]) -> str:
    """Lay out named values as a small table."""
    left = 'style="text-align: left"'
    body = "".join(
        f"<tr><td {left}>{escape(name)}</td><td {left}>{escape(short(value))}</td></tr>" for name, value in rows.items()
    )
    return f'<table><thead><tr><th colspan="2" {left}>{escape(title)}</th></tr></thead><tbody>{body}</tbody></table>'
