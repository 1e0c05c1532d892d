"""Tables as rows of trimmed text, from delimited text, workbooks and data frames."""

from __future__ import annotations

import csv
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from symeco.model.errors import InputError
from symeco.webs.network import MAXIMUM_LINKS, check_size, too_large
from symeco.webs.words import tidy_name

MAXIMUM_ROWS = 3 * MAXIMUM_LINKS  # Rows may repeat a link, or give it the weight zero.
MAXIMUM_UNPACKED_BYTES = 200_000_000
MISSING = frozenset(("", "-", "–", "—", ".", "na", "n/a", "#n/a", "nan", "null", "none"))
MARKS = dict.fromkeys(("x", "×", "+", "*", "✓", "•", "y", "yes", "true", "wahr", "vrai"), 1.0)
MARKS |= dict.fromkeys(("no", "false", "falsch", "faux"), 0.0)

_NUMBER = re.compile(
    r"(?P<sign>[-+−<]?)\s*(?P<digits>\d{1,3}(?:[ ,.'’]\d{3})+(?:[.,]\d+)?|\d+[.,]?\d*|[.,]\d+)"
    r"(?:[eE](?P<power>[-+−]?\d{1,3}))?\s*(?P<percent>%?)",
    re.ASCII,
)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class CellError(InputError):
    """A cell that should hold a number does not."""


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


def is_number(cell: str) -> bool:
    return (cell.isdigit() and cell.isascii()) or _NUMBER.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    """Neither a number, nor a mark such as x, nor a missing value."""
    return not is_number(cell) and cell.lower() not in MISSING and cell.lower() not in MARKS


class Numbers:
    """Reads the numbers of one table, whose cells together tell its decimal mark.

    `doubt` is a sentence if 1,234 might have been a thousand and more, or if <0.01 was met.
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
        bounds = sorted(m[0] for m in found if m and m["sign"] == "<")
        self.doubt = (
            f"Bounds such as {bounds[0]} were read as the number itself. " if bounds else ""
        )
        if commas and not shown:
            self.doubt += (
                f"The comma in {commas[0]} was read as a decimal mark. If it separates thousands, "
                "save the numbers without it."
            )

    def __call__(self, cell: str, line: int, place: str) -> float | None:
        """The cell's value, which is not negative, or None if it is missing."""
        if cell not in self._known:
            try:
                self._known[cell] = self._read(cell)
            except ValueError as error:
                raise CellError(f"{place} is '{cell[:40]}', {error}", line=line) from None
        return self._known[cell]

    def _read(self, cell: str) -> float | None:
        if cell.lower() in MISSING or re.fullmatch(r"-9{3,}([.,]0*)?", cell):
            return None
        if cell.lower() in MARKS:
            return MARKS[cell.lower()]
        match = _NUMBER.fullmatch(cell)
        if not match:
            raise ValueError("which is not a number. Write one, or leave the cell empty.")
        digits = re.sub("[ '’]", "", match["digits"])
        other = ".,".replace(self._mark, "")
        if re.fullmatch(rf"[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{self._mark}\d+)?", digits):
            digits = digits.replace(other, "")
        if len(re.findall("[.,]", digits)) > 1:
            raise ValueError("with another decimal mark than the other cells. Use one throughout.")
        power = int((match["power"] or "0").replace("−", "-")) - 2 * bool(match["percent"])
        value = float(f"{digits.replace(',', '.')}e{power}")
        if not math.isfinite(value):
            raise ValueError("which is too large a number.")
        if value and match["sign"] not in ("", "+", "<"):
            raise ValueError("but it cannot be negative. Write a positive number, or 0 for none.")
        return value


def hundredth(value: float) -> float:
    """Exact in decimals, so that 0.7 percent is the same number as 0.007."""
    return float(Decimal(repr(value)).scaleb(-2))


def text_rows(text: str) -> list[Row]:
    """Split at commas, semicolons, tabs, bars or spaces, whichever the text uses."""
    lines = text.split("\n")
    if len(lines) > MAXIMUM_ROWS and sum(map(bool, lines)) > MAXIMUM_ROWS:
        raise too_large(f"{MAXIMUM_ROWS:,} rows")
    if lines[0].startswith("%%MatrixMarket"):  # Its first entry is the matrix's size.
        lines[next((i for i, line in enumerate(lines) if line[:1] not in "%"), 0)] = ""
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _delimiter(list(islice((s[:2000] for s in lines if s.strip()), 60)))
    if delimiter == " ":
        lines = [f'"{s.replace(chr(34), "")}"' if s[:1] in "#%" else s.strip() for s in lines]
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    rows = []
    start = 1
    try:
        for cells in reader:
            if reader.line_num - start > 20 or (
                reader.line_num == len(lines) > start and cells[-1].endswith("\n")
            ):
                raise csv.Error
            check_size(species=len(cells) if len(cells) < 9 else sum(map(bool, cells)))
            rows.append((start, cells))
            start = reader.line_num + 1
    except csv.Error:
        raise InputError("a quotation mark here is never closed.", line=start) from None
    return _rectangle(rows)


def _delimiter(sample: Sequence[str]) -> str:
    unquoted = [re.sub(r'"[^"]*"', "_", line) for line in sample if line[0] not in "#%"]
    counts = {mark: sum(mark in line.strip(" ") for line in unquoted) for mark in "\t;|,"}
    most = max(counts.values())
    if most <= len(unquoted) // 4:
        return " "
    # A comma that is neither a decimal mark nor punctuation in a name separates cells.
    separating = sum(bool(re.search(r"(?<!\d),(?! )|,(?![\d ])", line)) for line in unquoted)
    return next((m for m in "\t;|" if counts[m] >= 0.6 * most and counts[m] > separating), ",")


def _rectangle(numbered: Iterable[tuple[int, Sequence[Any]]]) -> list[Row]:
    """Rows of equal length, without the rows and columns that are empty."""
    known: dict[str, str] = {}

    def cell_text(value: Any) -> str:
        if not isinstance(value, str):
            whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
            value = "" if value is None or value != value else str(int(value) if whole else value)
        if value not in known:
            known[value] = tidy_name(value)
        return known[value]

    rows = [Row(line, list(map(cell_text, cells))) for line, cells in numbered]
    rows = [row for row in rows if any(row.cells)]
    # R's write.table leaves out the heading of the row names.
    if len(rows) > 1 and {len(row.cells) for row in rows[1:]} == {len(rows[0].cells) + 1}:
        firsts = [row.cells[0] for row in rows[1:]]
        if len(set(firsts)) == len(firsts) and rows[0].cells[0] and rows[-1].cells[-1]:
            rows[0].cells.insert(0, "")
    used: set[int] = set()
    for row in rows:
        if len(row.cells) > len(used) or not used.issuperset(range(len(row.cells))):
            used.update(i for i, cell in enumerate(row.cells) if cell)
    if len(used) * len(rows) > 30_000_000:
        raise too_large(f"{len(rows):,} rows of {len(used):,} cells")
    kept = sorted(used)
    return [Row(n, [cells[i] if i < len(cells) else "" for i in kept]) for n, cells in rows]


def frame_rows(frame: Any) -> list[Row]:
    """A pandas DataFrame, with its index as the first column unless that only counts rows."""
    table = [list(frame.columns), *frame.astype(object).where(frame.notna(), None).values.tolist()]
    counts = frame.index.name is None and frame.index.dtype.kind == "i"
    if not counts or list(frame.index) == list(frame.columns):
        corner = "\\".join(str(n) for n in (frame.index.name, frame.columns.name) if n)
        table = [[label, *row] for label, row in zip([corner, *frame.index], table, strict=True)]
    return _rectangle(enumerate(table, start=1))


def is_workbook(path: Path) -> bool:
    """Whether the file is xlsx. Other spreadsheets are refused by name."""
    try:
        with open(path, "rb") as file:
            start = file.read(100) if path.is_file() else b""
    except OSError:
        return False  # Reading it as text gives the cause.
    if start.startswith(b"\xd0\xcf\x11\xe0") or b"opendocument" in start:
        raise InputError("is an xls or ods workbook, which is not read. Save it as xlsx or CSV.")
    return start.startswith(b"PK\x03\x04")


def workbook_rows(path: Path) -> dict[str, list[Row]]:
    """Each sheet of an xlsx file, with the values that its formulas last had."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAXIMUM_UNPACKED_BYTES:
                raise too_large(f"{MAXIMUM_UNPACKED_BYTES // 10**6} MB of cells")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which do not matter.
            data = io.BytesIO(path.read_bytes())
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
            return {sheet.title: _rectangle(_sheet_rows(sheet)) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise InputError(f"is not a workbook that can be read ({error}). Save it anew.") from None


def _sheet_rows(sheet: Any) -> Iterator[tuple[int, Sequence[Any]]]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    count = 0
    for line, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
        filled = len(cells) - cells.count(None)
        count += bool(filled)
        check_size(species=filled)
        if count > MAXIMUM_ROWS:
            raise too_large(f"{MAXIMUM_ROWS:,} rows")
        if filled:
            yield line, cells
