"""The list of rows that the Python functions return."""

from collections.abc import Iterable, Sequence
from typing import Any, SupportsIndex, overload

from motifstat.errors import UsageError
from motifstat.model.matrix import Matrix
from motifstat.model.table import Row, Table, rows_of


class Rows(list[Row]):
    """A list with a dictionary for each row. It knows its `columns`, even if it is empty, and so does a slice of it."""

    def __init__(self, columns: Iterable[str], rows: Iterable[Row] = ()) -> None:
        super().__init__(rows)
        self.columns = list(columns)

    @overload
    def __getitem__(self, index: SupportsIndex) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "Rows": ...
    def __getitem__(self, index: SupportsIndex | slice) -> "Row | Rows":
        return (
            Rows(self.columns, super().__getitem__(index)) if isinstance(index, slice) else super().__getitem__(index)
        )

    def to_frame(self) -> Any:
        """Return the rows as a pandas DataFrame. Rows that hold a motif keep it, in a last column `matrix`."""
        try:
            import pandas
        except ImportError:
            raise UsageError("to_frame() needs pandas: pip install pandas") from None
        return pandas.DataFrame(list(self), columns=list(self[0]) if self else self.columns)


class Counts(list[list[float]]):
    """A PWM as a plain list, with the counts of A, C, G and T at each position. It remembers the whole motif."""

    source: Matrix

    def __init__(self, matrix: Matrix) -> None:
        super().__init__(matrix.values.tolist())
        self.source = matrix


def python_rows(table: Table, columns: Sequence[str], matrices: Sequence[Matrix]) -> list[Row]:
    rows = rows_of(table, columns)
    for row, matrix in zip(rows, matrices):
        row["matrix"] = Counts(matrix)
    return rows
