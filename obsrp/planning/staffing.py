"""How many pickers a target needs: with the best policy, and at the least by proof."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from obsrp import fields
from obsrp._version import __version__
from obsrp.errors import InputError, located
from obsrp.evaluation.table import PARTIAL, aligned, counted, printable, wrapped
from obsrp.instance import MAX_PICKERS, Instance, Order, require_instance
from obsrp.objective import ObjectiveLike, objective_of
from obsrp.planning.comparison import compare, policies_for
from obsrp.planning.units import meaning_of, minutes, minutes_at_least, minutes_between, share
from obsrp.solver import solve

FORMAT = 1

#: Seconds by which a value may pass the target through rounding alone.
_ROUNDING = 1e-6
#: The search for a large enough team ends when this factor in size gains less than this share.
_GROWTH, _LEAST_GAIN = 1.5, 0.01
#: By default the solves for one team share this much time for each order, but at least so much.
_SECONDS_AN_ORDER, _LEAST_SECONDS = 0.0005, 3.0
#: The limit for routing one order. Only one of very many items reaches it, and has a bound then.
_SECONDS_ALONE = 0.05


class Team(NamedTuple):
    """One team size with one cart. The hindsight optimum lies from `bound` to `hindsight`."""

    capacity: float
    pickers: int
    policy: str
    value: float
    late_share: float
    busy_share: float
    bound: float
    hindsight: float


@dataclass(frozen=True, repr=False)
class Staffing:
    """The result of `staff`. Print it for the table. Times are in seconds.

    Attributes
    ----------
    teams
        Each team that was tried, by cart and then by size.
    floor
        A value below which no team of any size can get.
    partial
        Whether Ctrl-C ended the search. `at_least` is then still proven, and `enough` is enough,
        but a smaller team may be too.
    """

    objective: str
    target: float
    capacities: Sequence[float]
    teams: Sequence[Team]
    floor: float
    partial: bool = False

    @property
    def enough(self) -> int | None:
        """The smallest team with which a policy meets the target, with any of the carts."""
        return _least(self._enough(capacity) for capacity in self.capacities)

    @property
    def at_least(self) -> int | None:
        """Below this size no policy can meet the target, by proof. None if no team can."""
        return _least(self._at_least(capacity) for capacity in self.capacities)

    def _enough(self, capacity: float) -> int | None:
        own = (team for team in self.teams if team.capacity == capacity)
        return _least(team.pickers for team in own if _meets(team.value, self.target))

    def _at_least(self, capacity: float) -> int | None:
        # A picker may stay idle, so a team that is proven too small proves it for all smaller ones.
        own = (team for team in self.teams if team.capacity == capacity)
        too_few = (team.pickers for team in own if not _meets(team.bound, self.target))
        return 1 + max(too_few, default=0) if _meets(self.floor, self.target) else None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, which docs/staff.md describes."""
        return {
            "format": FORMAT,
            "version": __version__,
            "partial": self.partial,
            "objective": self.objective,
            "target": self.target,
            "floor": self.floor,
            "teams": [team._asdict() for team in self.teams],
            "carts": [
                {"capacity": size, "enough": self._enough(size), "at_least": self._at_least(size)}
                for size in self.capacities
            ],
            "enough": self.enough,
            "at_least": self.at_least,
        }

    def __repr__(self) -> str:
        return f"<Staffing: enough {self.enough}, at least {self.at_least}>"

    def __str__(self) -> str:
        meaning = meaning_of(self.objective)
        is_on_time = self.objective == "tardiness" and not self.target
        goal = f"at most {minutes(self.target)} {meaning}"
        if is_on_time:
            goal = f"no order late. The figures are {meaning}"
        blocks = [PARTIAL] * self.partial + [f"Target: {goal}."]
        for capacity in self.capacities:
            if teams := [team for team in self.teams if team.capacity == capacity]:
                blocks.append("\n".join([f"With carts of {capacity:g}", *self._table(teams)]))
        return "\n\n".join([*blocks, "\n".join(map(wrapped, self._answer()))])

    def _table(self, teams: Sequence[Team]) -> list[str]:
        columns = [
            ["pickers", *(str(team.pickers) for team in teams)],
            ["best policy", *(printable(team.policy) for team in teams)],
            ["its value", *(minutes(team.value) for team in teams)],
            ["late", *(share(team.late_share) for team in teams)],
            ["busy", *(f"{team.busy_share:.0%}" for team in teams)],
            ["in hindsight", *(minutes_between(team.bound, team.hindsight) for team in teams)],
            ["target", *map(self._verdict, teams)],
        ]
        if self.objective != "tardiness" and not any(team.late_share for team in self.teams):
            del columns[3]
        return aligned(columns)

    def _verdict(self, team: Team) -> str:
        if _meets(team.value, self.target):
            return "met"
        at_least = self._at_least(team.capacity)
        return "missed" if at_least is not None and team.pickers >= at_least else "impossible"

    def _answer(self) -> list[str]:
        if self.at_least is None:
            floor = (
                f"it would be {minutes_at_least(self.floor)} {meaning_of(self.objective)} or more"
            )
            if self.objective == "tardiness" and not self.target:
                floor = "an order would be late"
            return [
                "No team can meet the target. Even with a picker for each order, and every order "
                f"known in advance, {floor}."
            ]
        met = [team for team in self.teams if _meets(team.value, self.target)]
        if best := min(met, key=lambda team: (team.pickers, team.value), default=None):
            cart = f" and carts of {best.capacity:g}" * (len(self.capacities) > 1)
            enough = f"{counted(best.pickers, 'picker')}, with {printable(best.policy)}{cart}"
        else:
            enough = "none of these teams" + ", and more pickers hardly help" * (not self.partial)
        proof = " With fewer, no policy can meet the target, by proof." * (self.at_least > 1)
        least = f"At least: {counted(self.at_least, 'picker')}.{proof}"
        return [f"Enough: {enough}.", least, *self._between()]

    def _between(self) -> list[str]:
        """Why the two numbers differ: for want of foresight, or for want of a proof."""
        teams = [team for team in self.teams if team.pickers == self.at_least]
        if not teams or self.at_least == self.enough:
            return []
        start = f"With {counted(teams[0].pickers, 'picker')}"
        if any(_meets(team.hindsight, self.target) for team in teams):
            return [f"{start}, the target can be met if every order is known in advance."]
        return [
            f"{start}, no schedule was found that meets the target, even in hindsight. A longer "
            "--time-limit may prove that there is none."
        ]


def staff(
    instances: Instance | Sequence[Instance],
    target: float,
    objective: ObjectiveLike = "turnover",
    *,
    capacities: Sequence[float] | None = None,
    policies: object = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Staffing:
    """Find how many pickers a target needs, with the best policy and at the least.

    Parameters
    ----------
    instances
        One, or several days. Each day gets the same team, and every order counts the same.
    target, objective
        The most seconds that the objective may have. `staff(day, 300)` asks for a mean turnover of
        five minutes, and `staff(day, 0, "tardiness")` for no order late.
    capacities
        The carts to try. By default it is the instances' own.
    policies, jobs, scheduler, progress
        As in `benchmark`. By default the policies are those of `obsrp assess`.
    time_limit
        Seconds for the hindsight bounds of one team, all days together.

    Raises
    ------
    KeyboardInterrupt
        On Ctrl-C. If a team was finished, its attribute `result` holds a partial `Staffing`.
    """
    from tqdm import tqdm

    given = [instances] if isinstance(instances, Instance) else instances
    days = [day for day in fields.sequence(given, "instances") if require_instance(day).orders]
    if not days:
        raise InputError("there are no orders")
    objective = objective_of(objective).name
    target, carts = fields.non_negative(target, "target"), _carts(days, capacities)
    if time_limit is None:
        time_limit = max(_SECONDS_AN_ORDER * sum(len(day.orders) for day in days), _LEAST_SECONDS)
    options: dict[str, Any] = {"time_limit": time_limit, "jobs": jobs, "scheduler": scheduler}
    options["policies"] = policies_for(days) if policies is None else policies
    tried: dict[tuple[float, int], Team] = {}
    floor = _floor(days, objective, carts[-1])

    def team(capacity: float, pickers: int) -> Team:
        if (capacity, pickers) not in tried:
            bar.set_description(f"trying {counted(pickers, 'picker')} with carts of {capacity:g}")
            tried[capacity, pickers] = _team(days, objective, capacity, pickers, options)
            bar.update()
        return tried[capacity, pickers]

    def result(partial: bool) -> Staffing:
        return Staffing(objective, target, carts, sorted(tried.values()), floor, partial)

    most = min(max(len(day.orders) for day in days), MAX_PICKERS)
    try:
        with tqdm(unit="team", leave=False, disable=not progress) as bar:
            for capacity in carts:
                first = min(_first_guess(days, capacity), most)
                last = most if _meets(floor, target) else first
                _search(functools.partial(team, capacity), target, first, last)
    except KeyboardInterrupt as interrupt:
        vars(interrupt).pop("result", None)
        if tried:
            vars(interrupt)["result"] = result(partial=True)
        raise
    return result(partial=False)


def _carts(days: Sequence[Instance], capacities: Sequence[float] | None) -> list[float]:
    if capacities is None:
        if len(own := {day.picker.capacity for day in days}) > 1:
            raise InputError("the instances have different carts: say which capacities to try")
        return list(own)
    given = fields.sequence(capacities, "capacities")
    if not (carts := sorted({fields.positive(size, "a capacity") for size in given})):
        raise InputError("give at least one capacity")
    for day in days:
        with located(f"a cart of {carts[0]:g}"):
            _with_team(day, carts[0], 1)
    return carts


def _with_team(day: Instance, capacity: float, pickers: int) -> Instance:
    picker = dataclasses.replace(day.picker.with_team(pickers), capacity=capacity)
    return dataclasses.replace(day, picker=picker)


def _team(
    days: Sequence[Instance], objective: str, capacity: float, pickers: int, options: dict[str, Any]
) -> Team:
    found = compare([_with_team(day, capacity, pickers) for day in days], objective, **options)
    if (best := found.best) is None:
        reasons = [why for outcome in found.outcomes for why in outcome.skipped.values()]
        raise InputError(f"no policy can play a team of {pickers}: {reasons[0]}")
    late, busy, optimum = best.measures["late_share"], best.measures["busy_share"], found.optimum
    return Team(
        capacity, pickers, best.role, best.value, late, busy, optimum.bound or 0.0, optimum.value
    )


def _search(team: Callable[[int], Team], target: float, first: int, most: int) -> None:
    """Try the sizes that settle both answers."""
    low, high = 0, first
    while not _meets(team(high).value, target) and high < most:
        # One picker more can happen to gain nothing, so small teams are always passed.
        if low > 2 and team(high).value > (1 - _LEAST_GAIN) * team(low).value:
            break
        low, high = high, min(math.ceil(_GROWTH * high), most)
    if not _meets(team(high).value, target):
        if _meets(team(high).bound, target):
            _bisect(lambda size: _meets(team(size).bound, target), 0, high)
        return
    size = _bisect(lambda size: _meets(team(size).value, target), low, high) if low else high
    # A policy need not gain from each picker, so every size is tried down to one that cannot work.
    while size > 1 and _meets(team(size).bound, target):
        size -= 1
    team(size)


def _bisect(holds: Callable[[int], bool], low: int, high: int) -> int:
    """A size above `low` that holds while the one below it does not. `high` holds."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def _meets(value: float, target: float) -> bool:
    # One late order in a month adds little to a mean, so a target of 0 allows next to nothing.
    return value <= target + (_ROUNDING if target else 1e-12)


def _least(sizes: Iterable[int | None]) -> int | None:
    return min((size for size in sizes if size is not None), default=None)


def _after_release(day: Instance, order: Order) -> tuple[float, float]:
    """The seconds that an order's picks take, and those from its farthest item to the depot."""
    warehouse, picker = day.warehouse, day.picker
    farthest = max(warehouse.distance(item, warehouse.depot) for item in order.items)
    return len(order.items) * picker.pick_time, farthest / picker.speed


def _ends_alone(day: Instance) -> Iterator[tuple[Order, float]]:
    picker = day.picker.with_team(1)
    for order in day.orders:
        alone = Instance(day.warehouse, picker, [order])
        yield order, solve(alone, "makespan", time_limit=_SECONDS_ALONE, threads=1).bound


def _least_labour(day: Instance, order: Order, capacity: float) -> float:
    """An order's picks, and its part by size of the set-up and the walk that any tour of it has."""
    depot, distance, picker = day.warehouse.depot, day.warehouse.distance, day.picker
    metres = max(distance(depot, item) + distance(item, depot) for item in order.items)
    shared = picker.setup_time + metres / picker.speed
    return len(order.items) * picker.pick_time + shared * min(order.size / capacity, 1)


def _floor(days: Sequence[Instance], objective: str, capacity: float) -> float:
    """No order completes sooner than it could with a picker of its own."""
    weights = objective_of(objective)
    ends = [(day, order, end) for day in days for order, end in _ends_alone(day)]
    if weights.is_makespan:
        return max(end for *_, end in ends)
    costs = []
    for day, order, end in ends:
        due = order.due if order.due is not None and end > order.due + _ROUNDING else None
        labour = weights.labour * _least_labour(day, order, capacity)
        costs.append(labour + weights.order_cost(order.release, due, end))
    return math.fsum(costs) / len(costs)


def _first_guess(days: Sequence[Instance], capacity: float) -> int:
    """The file's own team, or one that keeps up with the busiest day. Overload is slow to play."""
    if (own := max(day.picker.count for day in days)) > 1:
        return own
    needs = []
    for day in days:
        times = [(_after_release(day, order), order.size / capacity) for order in day.orders]
        work = sum(picks + 2 * walk * math.sqrt(part) for (picks, walk), part in times)
        needs.append(work / max(max(order.release for order in day.orders), 3600))
    return max(math.ceil(max(needs)), 1)
