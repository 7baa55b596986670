"""A mixed-integer program, put together from NumPy arrays, a family of constraints at a time."""

import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

#: Column numbers, in an array with an axis for each index of the variable.
Variables: TypeAlias = NDArray[np.int32]

#: Stands in an array of variables where there is none.
ABSENT = -1


class Program:
    """Minimises `offset` plus the cost of its variables."""

    def __init__(self) -> None:
        self.offset = 0.0
        self.num_columns = 0
        self._families: dict[str, Variables] = {}
        self._columns: list[tuple[NDArray[Any], ...]] = []
        self._rows: list[tuple[NDArray[Any], ...]] = []

    def variables(
        self,
        name: str,
        exists: NDArray[np.bool_],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        cost: ArrayLike = 0.0,
        integer: bool = False,
    ) -> Variables:
        """Add a variable wherever `exists` holds."""
        numbers = np.full(exists.shape, ABSENT, dtype=np.int32)
        first, self.num_columns = self.num_columns, self.num_columns + int(exists.sum())
        numbers[exists] = np.arange(first, self.num_columns)
        parts = (cost, lower, upper, int(integer))
        self._columns.append(tuple(np.broadcast_to(part, exists.shape)[exists] for part in parts))
        self._families[name] = numbers
        return numbers

    def require(
        self,
        *terms: tuple[ArrayLike, Variables],
        at_least: ArrayLike = -math.inf,
        at_most: ArrayLike = math.inf,
    ) -> None:
        """Bound sums of terms, each a factor and variables.

        A term is summed over its last axis. The other axes index the constraints, and broadcast.
        """
        shape = np.broadcast_shapes(*(variables.shape[:-1] for _, variables in terms))
        factors, columns = [], []
        for factor, variables in terms:
            factors.append(np.broadcast_to(factor, (*shape, variables.shape[-1])))
            columns.append(np.broadcast_to(variables, factors[-1].shape))
        values, numbers = np.concatenate(factors, axis=-1), np.concatenate(columns, axis=-1)
        used = (numbers != ABSENT) & (values != 0)
        bounds = (np.broadcast_to(bound, shape).ravel() for bound in (at_least, at_most))
        self._rows.append((*bounds, used.sum(axis=-1).ravel(), numbers[used], values[used]))

    def names(self) -> Iterator[str]:
        """Each column's name, such as y_0_2_1."""
        for name, numbers in self._families.items():
            for index in np.argwhere(numbers != ABSENT).tolist():
                yield "_".join([name, *map(str, index)])

    def pass_to(self, highs: Any) -> None:
        cost, lower, upper, integer = map(np.concatenate, zip(*self._columns, strict=True))
        least, most, lengths, numbers, values = map(np.concatenate, zip(*self._rows, strict=True))
        starts = np.cumsum(lengths) - lengths
        by_row, minimise = 2, 1
        highs.passModel(
            *(len(cost), len(least), len(values), by_row, minimise, self.offset),
            *(cost, lower, upper, least, most),
            *(starts.astype(np.int32), numbers, values, integer.astype(np.int32)),
        )
