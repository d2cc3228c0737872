"""How large a table may be. Past these limits reading stops at once."""

from __future__ import annotations

from dataclasses import dataclass

from fishlab.errors import InputError


@dataclass(frozen=True)
class Limits:
    """`megabytes` holds for a file, and for a workbook once unpacked. `cells` counts the blank ones too."""

    megabytes: int
    rows: int
    cells: int
    columns: int = 1_000

    @property
    def size(self) -> int:
        return self.megabytes * 1_000_000

    def check_size(self, origin: str, size: int, verb: str = "is") -> None:
        if size > self.size:
            raise InputError(
                f"{origin} {verb} more than {self.megabytes} MB, the most that fishlab reads: "
                "save the table alone in a new file."
            )

    def check_shape(self, origin: str, rows: int, columns: int, cells: int = 0) -> None:
        """`rows` leaves the header out."""
        for what, found, most in (
            ("rows", rows, self.rows),
            ("columns", columns, self.columns),
            ("cells, blank ones included", max(cells, rows * columns), self.cells),
        ):
            if found > most:
                raise InputError(
                    f"In {origin}, there are more than {most:,} {what}, the most that fishlab reads."
                )


STOCK = Limits(megabytes=20, rows=50_000, cells=2_000_000)  # a model's table
RECORDS = Limits(megabytes=500, rows=5_000_000, cells=100_000_000)  # hauls, trips and lengths
UPLOAD = 60_000_000  # bytes in all the files of one upload to a lab, which travel as one message
