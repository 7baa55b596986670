"""The two mixed-integer programs of the paper's appendix, corrected as docs/methods.md explains.

Place 0 is the depot, and places 1 onwards are the items, with the orders by release.
"""

import math
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from obsrp import _paper
from obsrp._model import PackedSchedule
from obsrp.errors import InputError
from obsrp.instance import CAPACITY_SLACK, Instance
from obsrp.methods.program import ABSENT, Program, Variables

#: With larger big Ms, a solver's tolerances are worth whole seconds, and its bounds can be wrong.
MAX_HORIZON = 1e6

#: Seconds added to the horizon, so that rounding cannot cut off a schedule that ends right at it.
_ROOM = 1.0


def most_tours(instance: Instance, objective: str) -> int:
    """Some optimal schedule has no more tours than this."""
    count = len(instance.orders)
    if objective == "turnover":
        return count
    # Two tours in a row that fit one cart can be joined at no loss. So each pair of tours can be
    # taken to hold more orders than are sure to fit.
    loads = accumulate(sorted((order.size for order in instance.orders), reverse=True))
    sure_to_fit = sum(load <= instance.picker.capacity * CAPACITY_SLACK for load in loads)
    pairs, left_over = divmod(count, sure_to_fit + 1)
    return 2 * pairs + (left_over > 0)


def count_arcs(instance: Instance, objective: str) -> int:
    """The number of variables y, which is nearly the whole model."""
    items = instance._packed.num_items
    return most_tours(instance, objective) * items * (items + 1)


class Formulation:
    """The model of an instance with at least one order. `known` is the value of any schedule.

    Its times count from `origin`, which keeps the big Ms small when the first release is late.
    """

    def __init__(self, instance: Instance, objective: str, known: float) -> None:
        self._instance = instance
        orders, picker = instance._packed.orders, instance.picker
        self._size = np.array([order.size for order in orders])
        self._order_of = np.repeat(np.arange(len(orders)), [len(order.items) for order in orders])
        # From leaving one place to being done at the next.
        self._step = _paper.walk_times(instance._packed)
        self._step[0] += picker.setup_time
        self._step[:, 1:] += picker.pick_time

        release = np.array([order.release for order in orders])
        self.origin = max(release[0] - self._step[0, 1:].max(), 0.0)
        self._release = release - self.origin
        self.horizon = self._horizon(objective, known) + _ROOM
        if self.horizon > MAX_HORIZON:
            raise InputError(
                f"the MIP is unreliable over more than {MAX_HORIZON:,.0f} s, and this instance "
                f"may take {self.horizon:,.0f} s: use the method auto"
            )

        self.program = Program()
        self._add_variables(objective)
        self._add_flow()
        self._add_batches()
        self._add_times()
        if objective == "makespan":
            self.program.offset = self.origin
        else:
            self._add_turnover()

    def schedule(self, solution: NDArray[np.float64]) -> PackedSchedule | None:
        """The solution's tours, timed afresh. None if they are feasible only within tolerance."""
        chosen = (self._y != ABSENT) & (solution[self._y] > 0.5)
        tours = [tour for arcs in chosen if (tour := _follow(arcs))]
        batches = [np.unique(self._order_of[tour]) for tour in tours]
        most = self._instance.picker.capacity * CAPACITY_SLACK
        if (
            sorted(item for tour in tours for item in tour) != list(range(len(self._order_of)))
            or sum(map(len, batches)) != len(self._size)
            or any(math.fsum(self._size[batch]) > most for batch in batches)
        ):
            return None
        return _paper.timed(self._instance._packed, tours)

    def _horizon(self, objective: str, known: float) -> float:
        """Some optimal schedule ends by this time."""
        if objective == "makespan":
            return known - self.origin
        # After the last release nothing waits, and no walk is longer than one by the depot.
        unhurried = self._step[0, 1:].sum() + self._step[1:, 0].sum()
        return float(self._release[-1] + min(unhurried, known * len(self._release)))

    def _add_variables(self, objective: str) -> None:
        program, places = self.program, len(self._step)
        tours = most_tours(self._instance, objective)
        # Picks that take no time at one place could form a cycle that no time constraint sees.
        # They lose nothing by going in sequence.
        instant = self._step == 0
        backwards = np.tril(instant & instant.T)
        backwards[:, 0] = False
        arcs = ~(backwards | np.eye(places, dtype=bool))
        self._y = program.variables("y", np.stack([arcs] * tours), integer=True)
        self._x = program.variables("x", np.ones((tours, len(self._size)), bool), integer=True)

        released = self._release[self._order_of] + self._instance.picker.pick_time
        self._earliest = np.append(0, np.maximum(released, self._step[0, 1:]))
        self._latest = self.horizon - self._step[:, 0]
        self._t = program.variables(
            "t", np.arange(places) > 0, lower=self._earliest, upper=self._latest
        )
        is_last = np.arange(tours + 1) == tours
        self._depart = program.variables(
            "depart",
            np.ones(tours + 1, bool),
            upper=self.horizon,
            cost=is_last * float(objective == "makespan"),
        )

    def _add_flow(self) -> None:
        require, leaving = self.program.require, self._y
        entering = leaving.transpose(0, 2, 1)
        in_any_tour = np.concatenate(list(entering), axis=-1)
        require((1, in_any_tour[1:]), at_least=1, at_most=1)
        require((1, entering), (-1, leaving), at_least=0, at_most=0)
        require((1, entering[:, 0]), at_most=1)
        # Unused tours come last.
        require((1, leaving[1:, 0]), (-1, leaving[:-1, 0]), at_most=0)

    def _add_batches(self) -> None:
        require, x = self.program.require, self._x
        entering = self._y.transpose(0, 2, 1)
        require((1, x[:, self._order_of, None]), (-1, entering[:, 1:]), at_least=0)
        require((1, x.T), at_most=1)
        require((self._size / self._instance.picker.capacity, x), at_most=1)

    def _add_times(self) -> None:
        y, t, depart, step = self._y, self._t, self._depart, self._step
        earliest, latest = self._earliest, self._latest
        i, j = np.nonzero(y[0, 1:, 1:] != ABSENT)
        i, j = i + 1, j + 1
        self._add_waits(t[i], t[j], step[i, j], y[:, i, j].T, latest[i] - earliest[j])
        first, last = y[:, 0, 1:, None], y[:, 1:, 0, None]
        self._add_waits(depart[:-1, None], t[1:], step[0, 1:], first, self.horizon - earliest[1:])
        self._add_waits(t[1:], depart[1:, None], step[1:, 0], last, latest[1:])
        self.program.require((1, depart[1:, None]), (-1, depart[:-1, None]), at_least=0)

    def _add_turnover(self) -> None:
        count, release = len(self._release), self._release
        complete = self.program.variables(
            "complete", np.ones(count, bool), lower=release, upper=self.horizon, cost=1 / count
        )
        ends, in_batch = self._depart[1:, None], self._x[..., None]
        self._add_waits(ends, complete, np.zeros(count), in_batch, self.horizon - release)
        self.program.offset = -release.mean()

    def _add_waits(
        self,
        before: Variables,
        after: Variables,
        duration: NDArray[np.float64],
        switches: Variables,
        lead: NDArray[np.float64],
    ) -> None:
        """If a switch is on, `after` is at least `duration` later than `before`.

        `lead` is the most by which the variables' bounds let `before` exceed `after`.
        """
        big_m = np.maximum(lead + duration, 0)
        self.program.require(
            (1, after[..., None]),
            (-1, before[..., None]),
            (-big_m[..., None], switches),
            at_least=duration - big_m,
        )


def _follow(arcs: NDArray[np.bool_]) -> list[int]:
    """The items, counted from 0, on the walk that leaves the depot."""
    items: list[int] = []
    place = int(arcs[0].argmax())
    while place != 0 and len(items) < len(arcs):
        items.append(place - 1)
        place = int(arcs[place].argmax())
    return items
