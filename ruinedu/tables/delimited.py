"""Text tables: from bytes to records, and back again with some cells changed."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


class TableError(ValueError):
    """A file cannot be read as a table, or does not hold what was asked of it."""


@dataclass(frozen=True)
class Dialect:
    """How a text table was saved."""

    encoding: str
    separator: str = ""  # empty until it is known
    prefix: bytes = b""  # what comes before row 1: a byte-order mark, and Excel's `sep=` line
    guessed: bool = False  # True if the file is not Unicode, and Windows-1252 was assumed


def detect(name: str, content: bytes, encoding: str | None) -> Dialect:
    """Find what the file says of itself: its encoding, and its separator if it has a `sep=` line."""
    mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
    if mark:
        dialect = Dialect(_MARKS[mark], prefix=mark)
    elif encoding is not None:
        try:
            "".encode(encoding)
        except (LookupError, TypeError):
            raise TableError(f"encoding must be a name such as 'utf-8' or 'cp1250', not {encoding!r}.") from None
        canonical = codecs.lookup(encoding).name
        dialect = Dialect({"utf-8-sig": "utf-8", "utf-16": "utf-16-le"}.get(canonical, canonical))
    else:
        dialect = _unmarked(content)
    try:
        text = content[len(mark) :].decode(dialect.encoding, _errors(dialect))
    except UnicodeError:
        raise TableError(
            f"{name} is not valid {dialect.encoding} text. Save it again as CSV UTF-8, or give its encoding."
        ) from None
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > len(text[:4096]) / 100:
        raise TableError(f"{name} is not a table: it holds binary data. Save it as CSV or as .xlsx.")
    if line := re.match(r'"?sep=(.)"?[ \t,;]*(?:\r\n|\r|\n)', text, re.IGNORECASE):
        return replace(dialect, separator=line[1], prefix=mark + line[0].encode(dialect.encoding))
    return dialect


def _unmarked(content: bytes) -> Dialect:
    even, odd = content[:4096:2].count(0), content[1:4096:2].count(0)
    if abs(even - odd) > len(content[:4096]) / 8:  # UTF-16 gives each digit and separator one zero byte
        return Dialect("utf-16-le" if odd > even else "utf-16-be")
    try:
        content.decode("utf-8")
    except UnicodeError:
        return Dialect("cp1252", guessed=True)
    return Dialect("utf-8")


def _errors(dialect: Dialect, guessed: str = "replace") -> str:
    # Windows-1252 leaves five bytes undefined, and a file in another code page may use them.
    return guessed if dialect.guessed else "strict"


def _cell_pattern(separator: str) -> str:
    return rf'(?: *"(?:[^"]|"")*+")?[^{re.escape(separator)}\r\n]*'


def records(name: str, content: bytes, dialect: Dialect, errors: str = "replace") -> Iterator[tuple[str, list[str]]]:
    """Yield each record as it was written, and as cells. A quoted cell may run over several lines."""
    stream = io.BytesIO(content)
    stream.seek(len(dialect.prefix))
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for line in io.TextIOWrapper(stream, dialect.encoding, _errors(dialect, errors), newline=""):
            taken.append(line)
            yield line

    gap = re.escape(dialect.separator)
    cell = rf'(?: *"(?:[^"]|"")*+" *|(?! *")[^{gap}\r\n]*+)'
    sound = re.compile(rf"{cell}(?:{gap}{cell})*+[\r\n]*")
    number = 1
    try:
        for cells in csv.reader(lines(), delimiter=dialect.separator, skipinitialspace=True):
            written = "".join(taken)
            if len(taken) > 1 and not sound.fullmatch(written):  # a stray quote has swallowed the rows below
                raise csv.Error
            taken.clear()
            yield written, cells
            number += 1
    except csv.Error:
        raise TableError(
            f"Row {number} of {name} opens a quotation mark and does not close it, or has a cell of more than "
            f"{csv.field_size_limit():,} characters. Mend that row: it begins {taken[0].strip()[:40]!r}."
        ) from None


def rewrite(name: str, content: bytes, dialect: Dialect, changes: Mapping[int, Mapping[int, str]]) -> bytes:
    """Put new text in some cells, given as {row: {column: text}}, and keep every other byte."""
    errors = _errors(dialect, "surrogateescape")
    before = [written for written, _ in records(name, content, dialect, errors)]
    if dialect.prefix + "".join(before).encode(dialect.encoding, errors) != content:
        raise TableError(f"{name} cannot be written back unchanged in {dialect.encoding}. Save it as CSV UTF-8.")
    for number, cells in changes.items():
        if not 1 <= number <= len(before):
            raise TableError(f"{name} has {len(before)} rows, so it has no row {number}.")
        before[number - 1] = _changed(before[number - 1], cells, dialect.separator)
    try:
        return dialect.prefix + "".join(before).encode(dialect.encoding, errors)
    except UnicodeEncodeError as error:
        raise TableError(
            f"{name} is saved in {dialect.encoding}, which has no {error.object[error.start]!r}. Save it as CSV UTF-8."
        ) from None


def _changed(written: str, changes: Mapping[int, str], separator: str) -> str:
    body = written.rstrip("\r\n")
    cells = re.findall(rf"({_cell_pattern(separator)}){re.escape(separator)}", body + separator)
    all_quoted = all(cell.lstrip().startswith('"') for cell in cells)
    cells += [""] * (max(changes) + 1 - len(cells))
    for column, text in changes.items():
        quote = all_quoted or cells[column].lstrip().startswith('"') or any(c in text for c in f'{separator}"\r\n')
        cells[column] = '"' + text.replace('"', '""') + '"' if quote else text
    return separator.join(cells) + written[len(body) :]
