"""What the cells of a web's table hold: numbers, marks, names or nothing."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal

from symeco.model.errors import InputError, listed
from symeco.model.tables import Row

MISSING = frozenset(("", "-", "–", "—", ".", "na", "n/a", "#n/a", "nan", "null", "none"))
MARKS = dict.fromkeys(("x", "×", "+", "*", "✓", "•", "y", "yes", "true", "wahr", "vrai"), 1.0)
MARKS |= dict.fromkeys(("no", "false", "falsch", "faux"), 0.0)

_NUMBER = re.compile(
    r"(?P<sign>[-+−–<≤]?)\s*"
    r"(?P<digits>\d{1,3}(?:[ ,.'’]\d{3})+(?:[.,]\d+)?|\d+[.,·]?\d*|[.,]\d+)"
    r"(?:(?:[eE]| ?[×x·] ?10(?:\^|(?=[⁻⁰¹²³⁴-⁹])))(?P<power>[-+−⁻]?[\d⁰¹²³⁴-⁹]{1,3}))?"
    r"(?: ?± ?\d+[.,]?\d*)?\s*(?P<percent>%?)[*†‡]*",  # A spread or a footnote may follow.
    re.ASCII,
)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class CellError(InputError):
    """A cell that should hold a number does not."""


def is_number(cell: str) -> bool:
    return (cell.isdigit() and cell.isascii()) or _NUMBER.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    """Neither a number, nor a mark such as x, nor a missing value."""
    return not is_number(cell) and cell.lower() not in MISSING and cell.lower() not in MARKS


class Numbers:
    """Reads the numbers of one table, whose cells together tell its decimal mark.

    `doubts` has a sentence if 1,234 might have been a thousand and more, or if <0.01 was met.
    """

    def __init__(self, cells: Iterable[str]) -> None:
        found = [_NUMBER.fullmatch(cell) for cell in set(cells)]
        marked = sorted(m["digits"] for m in found if m and re.search("[.,]", m["digits"]))
        shown = set()
        for digits in (d for d in marked if not _GROUPED.fullmatch(d)):
            last = re.findall("[.,]", digits)[-1]
            shown.add(last if digits.count(last) == 1 else ".,".replace(last, ""))
        commas = [digits for digits in marked if "," in digits]
        self._mark = "," if shown == {","} or (commas and not shown) else "."
        self._known: dict[str, float | None] = {}
        self._bounds: list[str] = []
        self._comma = commas[0] if commas and not shown else None

    @property
    def doubts(self) -> list[str]:
        doubts = []
        if self._bounds:
            doubts.append(f"Bounds were read as the number itself: {listed(self._bounds, 4)}.")
        if self._comma:
            doubts.append(
                f"The comma in {self._comma} was read as a decimal mark. If it separates "
                "thousands, save the numbers without it."
            )
        return doubts

    def __call__(self, cell: str, line: int, place: str) -> float | None:
        """The cell's value, which is not negative, or None if it is missing."""
        if cell not in self._known:
            try:
                self._known[cell] = self._read(cell)
            except ValueError as error:
                raise CellError(f"{place} is '{cell[:40]}', {error}", line=line) from None
            if cell.startswith(("<", "≤")):
                self._bounds.append(f"{cell} (line {line})" if line else cell)
        return self._known[cell]

    def _read(self, cell: str) -> float | None:
        if cell.lower() in MISSING or re.fullmatch(r"-9{3,}([.,]0*)?", cell):
            return None
        if cell.lower() in MARKS:
            return MARKS[cell.lower()]
        match = _NUMBER.fullmatch(cell)
        if not match:
            raise ValueError("which is not a number. Write one, or leave the cell empty.")
        digits = re.sub("[ '’]", "", match["digits"]).replace("·", self._mark)
        other = ".,".replace(self._mark, "")
        if re.fullmatch(rf"[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{self._mark}\d+)?", digits):
            digits = digits.replace(other, "")
        if len(re.findall("[.,]", digits)) > 1:
            raise ValueError("with another decimal mark than the other cells. Use one throughout.")
        power = int(unicodedata.normalize("NFKC", match["power"] or "0").replace("−", "-"))
        power -= 2 if match["percent"] else 0
        value = float(f"{digits.replace(',', '.')}e{power}")
        if not math.isfinite(value):
            raise ValueError("which is too large a number.")
        if value and match["sign"] in ("-", "−", "–"):
            raise ValueError("but it cannot be negative. Write a positive number, or 0 for none.")
        return value


def refuse_mixed_marks(rows: Sequence[Row], columns: Sequence[int]) -> None:
    """Among shares, a mark such as + stands for a trace, which must not be read as 1."""
    cells = {row.cells[i] for row in rows for i in columns}
    marks = {cell for cell in cells if MARKS.get(cell.lower())}
    if marks and any(is_number(c) and not re.fullmatch(r"[01]([.,]0*)?", c) for c in cells):
        line, mark = next((n, row[i]) for n, row in rows for i in columns if row[i] in marks)
        cause = f"'{mark}' stands among numbers. Write a number, or leave the cell empty."
        raise CellError(cause, line=line)


def hundredth(value: float) -> float:
    """Exact in decimals, so that 0.7 percent is the same number as 0.007."""
    return float(Decimal(repr(value)).scaleb(-2))
