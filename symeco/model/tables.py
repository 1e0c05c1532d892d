"""Tables as rows of trimmed text, from delimited text, workbooks and data frames."""

from __future__ import annotations

import csv
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from symeco.model.disk import MAXIMUM_BYTES
from symeco.model.errors import InputError
from symeco.model.plain_text import trimmed

MAXIMUM_CELLS = 30_000_000
# Given a count of rows and of the filled cells in one row, it raises if the table is too large.
SizeCheck = Callable[[int, int], None]


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


def _any_size(rows: int, cells: int) -> None:
    """Only the limits on files and cells apply."""


def text_rows(text: str, check: SizeCheck = _any_size) -> list[Row]:
    """Split at commas, semicolons, tabs, bars or spaces, whichever the text uses."""
    lines = text.split("\n")
    check(len(lines) - lines.count(""), 0)
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _delimiter(list(islice((s[:2000] for s in lines if s.strip()), 60)))
    if delimiter == " ":  # A comment stays one cell.
        lines = [f'"{s.replace(chr(34), "")}"' if s[:1] in "#%" else s.strip() for s in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows = []
    start = 1
    try:
        for cells in reader:
            runs_to_the_end = reader.line_num == len(lines) > start and cells[-1].endswith("\n")
            if runs_to_the_end or reader.line_num - start > 20:
                raise InputError("a quotation mark here is never closed.", line=start)
            check(0, len(cells) - cells.count(""))
            rows.append((start, cells))
            start = reader.line_num + 1
    except csv.Error:
        cause = "a quotation mark here is never closed, or a cell is far too long."
        raise InputError(cause, line=start) from None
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
    tidy = cache(trimmed)

    def text(value: Any) -> str:
        if value is None or value != value:
            return ""
        whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
        return tidy(str(int(value) if whole else value))

    rows = [Row(line, list(map(text, cells))) for line, cells in numbered]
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
    _check_cells(len(used) * len(rows))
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


def _check_cells(count: int) -> None:
    if count > MAXIMUM_CELLS:
        raise InputError(f"this table spreads over more than {MAXIMUM_CELLS:,} cells.")


def workbook_rows(path: Path, check: SizeCheck = _any_size) -> dict[str, list[Row]]:
    """Each sheet of an xlsx file, with the values that its formulas last had."""
    import openpyxl

    try:
        _check_archive(path, check)
        with open(path, "rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which do not matter.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            return {sheet.title: _rectangle(_sheet_rows(sheet, check)) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise InputError(f"is not a workbook that can be read ({error}). Save it anew.") from None


def _check_archive(path: Path, check: SizeCheck) -> None:
    """Parsing takes a second for each few megabytes, so sizes are found without it."""
    with zipfile.ZipFile(path) as archive:
        parts = [entry for entry in archive.infolist() if "/media/" not in entry.filename]
        if sum(entry.file_size for entry in parts) > MAXIMUM_BYTES:
            raise InputError(
                f"is larger than {MAXIMUM_BYTES // 10**6} MB when unpacked. Save the sheet that "
                "is needed as CSV."
            )
        for entry in parts:
            if "/worksheets/" in entry.filename:
                check(len(re.findall(rb"</c></row>", archive.read(entry))), 0)


def _sheet_rows(sheet: Any, check: SizeCheck) -> Iterator[tuple[int, Sequence[Any]]]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    rows = spanned = 0
    for line, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
        spanned += len(cells) + 1
        _check_cells(spanned)
        if filled := len(cells) - cells.count(None):
            rows += 1
            check(rows, filled)
            yield line, cells
