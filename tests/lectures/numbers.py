"""Read the numbers that a lecture's prose quotes, and those that its code and outputs show."""

import ast
import re
from typing import NamedTuple

NUMBER = re.compile(
    r"(?<![\d.])(?P<digits>(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.(?P<decimals>\d*))?)"
    r"(?:e(?P<power>[-+]?\d+))?(?P<percent>%)?"
)
NOT_QUANTITIES = re.compile(
    r"\]\([^)]*\)"  # a link's target
    r"|^#+ [\d.]+"  # a heading's number
    r"|(?:Table|Section|Chapter|Theorem|Example|Exercise|Python|§) ?\d[\d.]*"
    r"|(?<![\d.,£$€])(?:1[89]|20)\d\d(?![\d%]|[.,]\d)(?<!000)",  # a year
    re.MULTILINE,
)
RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


class Quoted(NamedTuple):
    text: str
    value: float
    last_place: float

    def agrees_with(self, value):
        """Whether the value, sign apart, rounds to the number as it is printed."""
        return abs(abs(float(value)) - self.value) <= 0.5000001 * self.last_place


def read(text):
    """Every number in some text, with LaTeX's and Unicode's ways of writing one made plain."""
    text = text.replace("{,}", ",").replace("\\%", "%").replace("−", "-")
    text = re.sub(r"(?<=\d)\\,(?=\d{3}\b)", ",", text)
    text = re.sub(r"(?<=\d)\s*(?:\\times|\\cdot|×)\s*10\^\{?(-?\d+)\}?", r"e\1", text)
    text = re.sub(r"(?<=\d)\s*×\s*10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)", lambda match: "e" + match[1].translate(RAISED), text)
    for match in NUMBER.finditer(text):
        unit = 10.0 ** min(int(match["power"] or 0), 300) * (0.01 if match["percent"] else 1)
        value = float(match["digits"].replace(",", "")) * unit
        yield Quoted(match[0].rstrip("."), value, unit * 10.0 ** -len(match["decimals"] or ""))


def quoted(notebook):
    """The decimals, percentages and whole numbers above 100 in the prose, each with its cell. Credits are left out."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            prose = NOT_QUANTITIES.sub(" ", cell.source.partition("## Credit")[0])
            yield from ((n, cell) for n in read(prose) if not n.text.isdigit() or n.value > 100)


def shown(notebook):
    """The numbers in the code, and in the text outputs, which nbval checks. A picture's alt text is not evidence."""
    values = set()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            tree = ast.parse(re.sub(r"(?m)^\s*[%!].*", "", cell.source))
            constants = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant))
            values.update(value for value in constants if isinstance(value, int | float))
            for output in cell.outputs:
                data = output.get("data", {})
                if "image/png" not in data:
                    values.update(n.value for n in read(output.get("text") or data.get("text/plain", "")))
    return values
