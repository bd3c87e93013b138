"""Which column of a claim file holds the amounts, and which the dates. Where two could, the user is asked."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice

from ruinedu.data.amounts import is_amount
from ruinedu.data.dates import readings
from ruinedu.tables import Row, Table, TableError, fold

MONEY_WORDS = frozenset(
    "amount amounts loss losses paid payment incurred cost size severity value betrag montant importe importo valor "  # noqa: SIM905
    "bedrag beløb belopp".split()
)
DATE_WORDS = frozenset(("date", "dates", "datum", "dato", "fecha"))
_CURRENCY_WORDS = frozenset(("currency", "ccy", "wahrung", "devise", "moneda", "valuta"))
_NOT_MONEY = re.compile(
    r"^(?:id|no|nr|number|numero|unnamed|n)\b|"
    r"(?:\b(?:id|no|num|ref|reference|index|row|policy|year|month|quarter|week|day|age|count|zip)|nr|number|nummer|code)$"
)


@dataclass(frozen=True)
class Columns:
    """Where the claims are in a table."""

    amount: int
    date: int | None
    currency: int | None
    spill: int | None  # a column of notes next to the amounts, into which a comma could push their last digits
    headed: bool  # False if what looked like the header is the first claim


def find_columns(table: Table, amount: str | int | None, date: str | int | bool | None) -> Columns:
    """Use the columns that were named, and work out the others from their names and their first cells."""
    named = any(isinstance(name, str) and name in table.header for name in (amount, date))
    figures = [is_amount(cell) or bool(readings(cell)) for cell in table.header if cell]
    has_date = any(readings(cell) for cell in table.header)
    worded = any((MONEY_WORDS | DATE_WORDS).intersection(_words(cell)) for cell in table.header)
    headed = named or (bool(table.header_row) and not has_date and (worded or not any(figures)))
    titles = table.header if headed else ("",) * len(table.header)
    sample = [*([] if headed else [Row(table.header_row, table.header)]), *islice(table, 200)]
    if not any(any(row.cells) for row in sample):
        raise TableError(f"{table.name} has a header and no claims under it.")
    cells = [[row.cells[column] for row in sample if row.cells[column]] for column in range(len(titles))]

    amount_at = None if amount is None else _named(table, titles, "amount", amount)
    dated = [c for c, title in enumerate(titles) if c != amount_at and _holds_dates(title, cells[c])]
    if date is None and len(dated) > 1:
        raise TableError(
            f"{table.name} has several columns of dates: {_listed(titles, dated)}. "
            f"Choose one, as in date={_label(titles, dated[0])!r}."
        )
    date_at = (
        None if date is False else next(iter(dated), None) if date is None else _named(table, titles, "date", date)
    )
    if amount_at is None:
        free = [c for c in range(len(titles)) if c != date_at and c not in dated]
        amount_at = _only_amounts(table, titles, [c for c in free if _holds_money(titles[c], cells[c], len(free) == 1)])
    if amount_at == date_at:
        raise TableError(f"amount and date both name the column {_label(titles, amount_at)!r}. They must differ.")
    currency_at = next((c for c, title in enumerate(titles) if fold(title) in _CURRENCY_WORDS), None)
    return Columns(amount_at, date_at, currency_at, _spill(table, titles, sample, amount_at + 1), headed)


def _spill(table: Table, titles: Sequence[str], sample: Sequence[Row], column: int) -> int | None:
    if not (table.dialect and table.dialect.separator == "," and column < len(titles)):
        return None
    numeric = MONEY_WORDS.intersection(_words(titles[column])) or _mostly(is_amount, [r.cells[column] for r in sample])
    return None if numeric else column


def _words(title: str) -> list[str]:
    return [fold(word) for word in re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title))]


def _mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def _holds_dates(title: str, cells: Sequence[str]) -> bool:
    words = _words(title)
    if MONEY_WORDS.intersection(words) and (not DATE_WORDS.intersection(words) or words[-2:] == ["to", "date"]):
        return _mostly(lambda cell: readings(cell) and not is_amount(cell), cells)
    if DATE_WORDS.intersection(words) or fold(title).endswith(("datum", "dato")):
        return _mostly(re.compile(r"\d").search, cells)  # dates that cannot be read must be reported, not passed over
    if _mostly(str.isdigit, cells):  # 20210304 may as well be a claim's number
        return not _NOT_MONEY.search(" ".join(words)) and sum(not readings(cell) for cell in cells) <= len(cells) // 20
    return _mostly(readings, cells)


def _holds_money(title: str, cells: Sequence[str], alone: bool) -> bool:
    words = _words(title)
    if _NOT_MONEY.search(" ".join(words)) or title.endswith("#"):
        return False
    if MONEY_WORDS.intersection(words) and (alone or _mostly(re.compile(r"\W*\d").match, cells)):
        return True
    numbers = [cell for cell in cells if is_amount(cell)]
    if not alone and len(numbers) > 2 and all(cell.isdecimal() for cell in numbers):
        whole = sorted(map(int, numbers))
        if whole == list(range(whole[0], whole[0] + len(whole))):  # a running number
            return False
    return _mostly(is_amount, cells)


def _only_amounts(table: Table, titles: Sequence[str], found: Sequence[int]) -> int:
    if len(found) == 1:
        return found[0]
    if not found:
        raise TableError(
            f"No column of {table.name} looks like amounts: it has {_listed(titles, range(len(titles)))}. "
            "Name one with amount=. If those are not its columns, give header_row= or separator=."
        )
    split = not any(titles) and len(titles) == 2 and table.dialect and table.dialect.separator == ","
    raise TableError(
        f"{table.name} has several columns that could be the amounts: {_listed(titles, found)}. "
        f"Choose one, as in amount={_label(titles, found[-1])!r}."
        + (" If it is one column with decimal commas, give separator=';'." if split else "")
    )


def _named(table: Table, titles: Sequence[str], argument: str, name: str | int) -> int:
    """Find a column by its name, its spreadsheet letter, or its place counted from 0."""
    if isinstance(name, bool) or not isinstance(name, str | int):
        raise TypeError(f"{argument} must be the name of a column, not {name!r}.")
    found = table.find(name) if isinstance(name, str) and any(titles) else None
    for column in range(len(titles)):
        if found is None and name in (column, _letter(column)):
            found = column
    if found is None:
        raise TableError(
            f"{table.name} has no column {name!r}. Give {argument}= one of {_listed(titles, range(len(titles)))}."
        )
    return found


def _letter(column: int) -> str:
    return (_letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _label(titles: Sequence[str], column: int) -> str:
    return titles[column] if titles[column] and titles.count(titles[column]) == 1 else _letter(column)


def _listed(titles: Sequence[str], columns: Sequence[int]) -> str:
    return ", ".join(repr(_label(titles, column)[:60]) for column in columns[:30])
