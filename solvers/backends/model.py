"""A sparse linear model, built in named blocks of variables and rows. It always minimises."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Flags, Floats, Ints

ABSENT = -1  # In place of a variable's index: the row has no such term.
Term = tuple[ArrayLike, ArrayLike]


class Matrix(NamedTuple):
    """A model as solvers take it, with its coefficients in compressed rows."""

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Flags
    row_lower: Floats
    row_upper: Floats
    row_start: Ints
    column: Ints
    coefficient: Floats


class Model:
    """Variables are arrays of indices, so a family of rows is one call.

    >>> model = Model()
    >>> mw = model.add_variables("mw", (3, 2), upper=10, cost=[30, 50])  # hours by units
    >>> model.add_rows("demand", [(1, mw)], shape=3, lower=[5, 12, 8])
    array([0, 1, 2])
    >>> model.add_rows("ramp", [(1, mw[1:]), (-1, mw[:-1])], upper=4).shape
    (2, 2)
    """

    def __init__(self) -> None:
        self.offset = 0.0
        self.variables = self.rows = self.nonzeros = 0
        self._columns: list[Floats] = [np.empty((4, 0))]
        self._sides: list[Floats] = [np.empty((2, 0))]
        self._entries: list[tuple[Ints, Ints, Floats]] = [(np.empty(0, int), np.empty(0, int), np.empty(0))]
        self._costs: list[tuple[Ints, Floats]] = []
        self._variable_names: list[tuple[int, str]] = []
        self._row_names: list[tuple[int, str]] = []

    def add_variables(
        self,
        name: str,
        shape: int | tuple[int, ...],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        cost: ArrayLike = 0.0,
        integer: ArrayLike = False,
    ) -> Ints:
        """Add a block of variables, and return their indices in the given shape."""
        indices = _block(self.variables, shape)
        self._columns.append(_spread(indices, cost, lower, upper, integer))
        self._variable_names.append((self.variables, name))
        self.variables += indices.size
        return indices

    def add_cost(self, coefficient: ArrayLike, variables: ArrayLike) -> None:
        """Add to the objective's coefficients."""
        costs, columns = np.broadcast_arrays(np.asarray(coefficient, float), np.asarray(variables, np.int64))
        self._costs.append((columns[columns != ABSENT], costs[columns != ABSENT]))

    def add_rows(
        self,
        name: str,
        terms: Iterable[Term],
        *,
        shape: int | tuple[int, ...] | None = None,
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
    ) -> Ints:
        """Add `lower <= sum of coefficient × variable <= upper`, and return the rows' indices.

        The rows take the first term's shape unless one is given. A term with more axes than the rows is
        summed over its last ones; one with fewer is broadcast.
        """
        pairs = [np.broadcast_arrays(np.asarray(c, float), np.asarray(v, np.int64)) for c, v in terms]
        indices = _block(self.rows, pairs[0][1].shape if shape is None else shape)
        for coefficients, variables in pairs:
            summed = (1,) * max(variables.ndim - indices.ndim, 0)
            self.add_entries(indices.reshape(indices.shape + summed), variables, coefficients)
        self._sides.append(_spread(indices, lower, upper))
        self._row_names.append((self.rows, name))
        self.rows += indices.size
        return indices

    def add_entries(self, rows: ArrayLike, variables: ArrayLike, coefficients: ArrayLike) -> None:
        """Add terms to rows. Repeated entries add up."""
        row, column, value = np.broadcast_arrays(
            np.asarray(rows, np.int64), np.asarray(variables, np.int64), np.asarray(coefficients, float)
        )
        kept = (column != ABSENT) & (value != 0)
        self._entries.append((row[kept], column[kept], value[kept]))
        self.nonzeros += len(self._entries[-1][0])

    def matrix(self) -> Matrix:
        cost, lower, upper, integer = np.concatenate(self._columns, axis=1)
        for columns, costs in self._costs:
            np.add.at(cost, columns, costs)
        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        width = max(self.variables, 1)
        cells, cell_of = np.unique(row * width + column, return_inverse=True)
        sums = np.bincount(cell_of, value, len(cells)).astype(float)
        cells, sums = cells[sums != 0], sums[sums != 0]
        row_start = np.searchsorted(cells, np.arange(self.rows + 1) * width)
        row_lower, row_upper = np.concatenate(self._sides, axis=1)
        return Matrix(
            cost, self.offset, lower, upper, integer > 0, row_lower, row_upper, row_start, cells % width, sums
        )

    def breaches(self, values: Floats, tolerance: float = 1e-6) -> list[str]:
        """The names of the blocks that `values` breaks: none, if it is a feasible start."""
        m = self.matrix()
        row_of = np.repeat(np.arange(self.rows), np.diff(m.row_start))
        sums = np.bincount(row_of, m.coefficient * values[m.column], self.rows)
        bad_rows = (sums < m.row_lower - tolerance) | (sums > m.row_upper + tolerance)
        bad_variables = (values < m.lower - tolerance) | (values > m.upper + tolerance)
        bad_variables |= m.integer & (abs(values - values.round()) > tolerance)
        return sorted(_names(self._row_names, bad_rows) | _names(self._variable_names, bad_variables))


def _block(first: int, shape: int | tuple[int, ...]) -> Ints:
    return np.arange(first, first + int(np.prod(shape)), dtype=np.int64).reshape(shape)


def _spread(indices: Ints, *fields: ArrayLike) -> Floats:
    table = np.empty((len(fields), *indices.shape))
    for i, field in enumerate(fields):
        table[i] = field
    return table.reshape(len(fields), indices.size)


def _names(blocks: list[tuple[int, str]], chosen: Flags) -> set[str]:
    found = np.searchsorted([first for first, _ in blocks], np.flatnonzero(chosen), side="right") - 1
    return {blocks[i][1] for i in found}
