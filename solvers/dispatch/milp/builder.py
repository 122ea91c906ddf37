"""A model in which each variable is declared with its meaning, so that any answer gives a complete start."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Flags, Floats, Ints
from solvers.backends import ABSENT, Model
from solvers.dispatch.milp.linear import Inequality, Linear

# Variables' values, from those of the variables declared earlier. A meaning lives as long as its model, so
# it must not hold on to a unit's cells, which can take many MB.
Meaning = Callable[[Floats], ArrayLike]
Owner = tuple[Literal["unit", "row"], int]
LONGEST_SUM = 32  # Terms. Longer sums use running totals, so that a model grows in step with its window.


class Series(NamedTuple):
    """Variables or rows that were added together."""

    name: str
    owner: Owner
    entries: Ints


class Builder:
    """Adds series of variables and rows to one model."""

    def __init__(self) -> None:
        self.model = Model()
        self.owner: Owner = "row", 0  # The unit or row that what is added belongs to.
        self.variable_series: list[Series] = []
        self.row_series: list[Series] = []
        self._meanings: list[tuple[Ints, Flags, Meaning]] = []

    def variables(
        self,
        name: str,
        where: Flags,
        meaning: Meaning | None,
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        integer: bool = False,
    ) -> Linear:
        """A variable in each entry that `where` marks, and zero in the others."""
        indices = np.full(len(where), ABSENT)
        if count := int(where.sum()):
            least, most = (np.full(len(where), bound, float)[where] for bound in (lower, upper))
            indices[where] = self.model.add_variables(name, count, lower=least, upper=most, integer=integer)
            self.variable_series.append(Series(name, self.owner, np.flatnonzero(where)))
            if meaning:
                self._meanings.append((indices[where], where, meaning))
        return Linear.of(indices)

    def require(self, name: str, rows: Inequality, where: Flags | bool = True) -> None:
        """Add rows. Those with no variables are left out: doing nothing is lawful, so they hold."""
        if len(entries := np.flatnonzero(rows.body.varies & where)):
            body = rows.body[entries]
            self.row_series.append(Series(name, self.owner, entries))
            terms = [(body.coefficient, body.variable)]
            lower, upper = rows.lower - body.constant, rows.upper - body.constant
            self.model.add_rows(name, terms, shape=len(body), lower=lower, upper=upper)

    def pay(self, pounds: Linear) -> None:
        self.model.add_cost(pounds.coefficient, pounds.variable)
        self.model.offset += float(pounds.constant.sum())

    def stretch_sums(self, name: str, series: Linear, first: Ints, last: Ints) -> Linear:
        """For each pair of ends, the sum from first to last of a series that is never negative."""
        longest = int((last - first).max(initial=0)) + 1
        if longest * series.width <= LONGEST_SUM or len(first) == 1:
            entries = first[:, None] + np.arange(longest)
            return series.at(np.where(entries <= last[:, None], entries, -1))
        everywhere = np.ones(len(series), bool)
        total = self.variables(name, everywhere, lambda x: np.cumsum(series.value(x)), upper=np.inf)
        self.require(name, total.equals(total.at(np.arange(len(series)) - 1) + series))
        return total.at(last) - total.at(first - 1)

    def complete(self, values: Floats) -> Floats:
        """Fill in every variable that has a meaning, from those that have none."""
        for indices, where, meaning in self._meanings:
            values[indices] = np.asarray(meaning(values))[where]
        return values
