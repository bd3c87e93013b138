"""Sums of money as people write them: 1234.5, £1,234.50, 1.234,50 kr., 1 234,5 or CHF 1'234.50.

One cell may not say whether its comma is a decimal mark, but its column usually does. So the mark is settled for the
whole column first, and every cell is then held to it.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ruinedu.checks import Array
from ruinedu.tables import StoredNumber

_CODES = (
    "AED ARS AUD BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP GHS HKD HUF IDR ILS INR ISK JPY KES KRW MAD MXN MYR "
    "NGN NOK NZD PEN PHP PKR PLN RMB RON RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR"
)
_CURRENCY = (
    r"(?:[A-Z]{0,3}\$|[£¤¥฿\u20a0-\u20c0￥円元]|R|RM|Rp|"
    rf"(?i:{_CODES.replace(' ', '|')}|[dns]?kr|s?fr|rs|zł|kč|ft|lei|euros?)\.?)"
)
_SIGNS = {"€": "EUR", "£": "GBP", "$": "USD", "US$": "USD", "EURO": "EUR", "EUROS": "EUR"}


def _pattern(decimal: str) -> re.Pattern[str]:
    group = rf"[{'.' if decimal == ',' else ','}\s'’]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"  # the last is 12,34,567
    return re.compile(
        rf"""(?:'|=")?(?P<minus>[-−–(])?\+?\s*(?P<before>{_CURRENCY})?\s*(?P<sign>[-−–(])?"""
        rf"(?=[{decimal}]?\d)(?P<whole>{whole})?(?:[{decimal}](?:[-–]+|(?P<part>\d*)))?(?P<power>[eE][-+]?\d+)?"
        rf"""(?P<trailing>-)?\s*(?P<after>{_CURRENCY})?\)?"?"""
    )


_PATTERNS = {".": _pattern("."), ",": _pattern(",")}
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # full-width figures, from East Asian keyboards
_GROUP_MARKS = re.compile(r"\D")


def read_amount(text: str, decimal: str) -> tuple[float, str]:
    """Give one cell's value and its currency sign. The value is NaN if the cell is not a number.

    >>> read_amount("1.234,50 kr.", decimal=",")
    (1234.5, 'kr.')
    """
    if isinstance(text, StoredNumber):
        return float(text), ""
    found = _PATTERNS[decimal].fullmatch(text if text.isascii() else text.translate(_NARROW))
    if found is None:
        return math.nan, ""
    minus, before, sign, whole, part, power, trailing, after = found.groups("")
    value = float(f"{whole if whole.isdigit() else _GROUP_MARKS.sub('', whole)}.{part}{power}")
    return (-value if minus or sign or trailing else value), before or after


def is_amount(text: str) -> bool:
    """Say whether the cell is a number under either decimal mark."""
    return any(not math.isnan(read_amount(text, decimal)[0]) for decimal in _PATTERNS)


def find_decimal(texts: Sequence[str], comma_separated: bool) -> str | int:
    """Give the column's decimal mark or, if no cell settles it, the place of the first cell that reads two ways."""
    votes: Counter[str] = Counter()
    doubtful = None
    for place, text in enumerate(texts):
        if text.isdigit() or isinstance(text, StoredNumber):
            continue
        (point, currency), (comma, _) = read_amount(text, "."), read_amount(text, ",")
        if math.isnan(point) != math.isnan(comma):
            votes["," if math.isnan(point) else "."] += 1
        elif point > comma and currency in ("£", "$") and text.startswith(currency):
            votes["."] += 1
        elif doubtful is None and abs(point - comma) > 0:
            doubtful = place
        if votes.total() == 99:
            break
    if votes or doubtful is None:
        return "," if votes[","] > votes["."] else "."
    # A program that parts columns with commas writes decimal points. But 1.234 beside 987 may be counting thousands.
    if comma_separated and all("," not in text and ("." in text or not is_amount(text)) for text in texts):
        return "."
    return doubtful


def read_amounts(texts: Sequence[str], decimal: str) -> tuple[Array, dict[str, int]]:
    """Give every cell's value, or NaN, and the place where each currency first appears."""
    values, block = np.empty(len(texts)), 4096
    currencies: dict[str, int] = {}
    for start in range(0, len(texts), block):
        cells = texts[start : start + block]
        if alike := _read_alike(cells, decimal):  # nearly every block of a large file
            values[start : start + block], cells = alike, cells[:1]
        for place, text in enumerate(cells, start):
            values[place], currency = read_amount(text, decimal)
            if currency:
                currency = currency.upper().rstrip(".")
                currencies.setdefault(_SIGNS.get(currency, currency), place)
    return values, currencies


def _read_alike(cells: Sequence[str], decimal: str) -> list[float]:
    """Read cells all at once, if each is a plain number with the same signs around it as the first."""
    parts = re.split(r"\d+", cells[0])
    before, after = parts[0], parts[-1]
    if read_amount(f"{before}1{decimal}5{after}", decimal)[0] != 1.5 or (
        decimal == "," and StoredNumber in map(type, cells)
    ):
        return []
    groups = ("." if decimal == "," else ",") + " \xa0\u202f'’"
    number = rf"(?:[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})++|\d++)(?:[{decimal}]\d++)?+"
    joined = "\n".join(cells) + "\n"
    if joined.count("\n") != len(cells) or not re.fullmatch(
        rf"(?:{re.escape(before)}{number}{re.escape(after)}\n)*+", joined
    ):
        return []
    joined = joined.removeprefix(before).replace("\n" + before, "\n").replace(after + "\n", "\n")
    for mark in groups:
        joined = joined.replace(mark, "")
    return list(map(float, joined.replace(",", ".").split()))
