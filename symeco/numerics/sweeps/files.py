"""A sweep's CSV file, which grows a row at a time and can be taken up again."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from symeco.model.disk import PathLike, check_destination, read_text, write_atomically
from symeco.model.errors import InputError
from symeco.numerics.spreadsheets import check_csv_name, csv_text
from symeco.numerics.sweeps.work import Chunk

VERSION = 1


def rows_text(first: int, chunk: Chunk) -> str:
    """One line for each run, numbered from 1."""
    lines = []
    for row, (inputs, results) in enumerate(
        zip(chunk.inputs.tolist(), chunk.results.tolist(), strict=True)
    ):
        number = first + row + 1
        if row in chunk.failures:
            lines.append(csv_text([[number, *inputs, *results, chunk.failures[row]]]))
        else:
            numbers = ",".join(map(repr, inputs + results[:-2])).replace("nan", "")
            lines.append(f"{number},{numbers},{results[-2]:.0f},{results[-1]:.0f},\n")
    return "".join(lines)


class SweepFile:
    """Beside the file stands a small one, its stamp, that says which sweep it belongs to.

    `done` and `failed` count the rows that the file already has.
    """

    def __init__(
        self,
        path: PathLike,
        heading: Sequence[str],
        digest: str,
        overwrite: bool,
        inputs: Sequence[PathLike | None],
    ) -> None:
        check_csv_name(path)
        check_destination(path, inputs)
        self.path = Path(path)
        self.done = self.failed = 0
        stamp, first_line = Path(f"{path}.sweep"), csv_text([heading])
        if self.path.exists() and not self.path.is_file():
            raise InputError("is not a plain file, so a sweep could not resume.", file=str(path))
        if self.path.exists() and self.path.stat().st_size and not overwrite:
            if _stamped(stamp) != digest:
                raise InputError(
                    "exists, and does not come from this sweep of this model. "
                    "Use another name, or --overwrite.",
                    file=str(path),
                )
            self._count_rows(first_line.encode())
        else:
            write_atomically(path, first_line, inputs)
            write_atomically(stamp, json.dumps({"version": VERSION, "sweep": digest}), inputs)

    def _count_rows(self, first_line: bytes) -> None:
        """A last line that was cut short is dropped."""
        with self.opened("r+b") as file:
            intact, end = file.readline() == first_line, len(first_line)
            for line in file if intact else ():
                if not line.endswith(b"\n"):
                    break
                if not (intact := line.startswith(b"%d," % (self.done + 1))):
                    break
                self.done, end = self.done + 1, end + len(line)
                self.failed += not line.endswith(b",\n")
            if not intact:
                raise InputError(
                    "has been edited, so it cannot be resumed. Use another name, or --overwrite.",
                    file=str(self.path),
                )
            file.truncate(end)

    @contextmanager
    def opened(self, mode: str) -> Iterator[BinaryIO]:
        try:
            with open(self.path, mode) as file:
                yield file  # type: ignore[misc]
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}.", file=str(self.path)) from None

    def append(self, chunk: Chunk) -> None:
        with self.opened("ab") as file:
            file.write(rows_text(self.done, chunk).encode())
        self.done += len(chunk.inputs)
        self.failed += len(chunk.failures)


def read_rows(path: PathLike) -> Iterator[list[str]]:
    """Those after the heading."""
    with open(path, encoding="utf-8", newline="") as file:
        rows = csv.reader(file)
        next(rows)
        yield from rows


def _stamped(stamp: Path) -> str | None:
    try:
        content = json.loads(read_text(stamp))
        newer, digest = content.get("version", VERSION) > VERSION, content["sweep"]
    except (ValueError, KeyError, TypeError, AttributeError):
        return None
    if newer:
        raise InputError("was written by a newer symeco. Upgrade to resume it.", file=str(stamp))
    return digest
