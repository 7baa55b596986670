"""How many pickers a target needs: with the best policy, and at the least by proof."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

from obsrp import fields
from obsrp._version import __version__
from obsrp.errors import InputError, located
from obsrp.evaluation.table import aligned, counted, printable, wrapped
from obsrp.files.logs.facts import with_facts_of
from obsrp.instance import MAX_PICKERS, Instance, Order, require_instance
from obsrp.objective import ObjectiveLike, objective_of
from obsrp.planning.comparison import compare, policies_for
from obsrp.planning.least_work import Needs, least_labour
from obsrp.planning.pace import at_real_pace
from obsrp.planning.roster_answer import Rostering, by_proof, opening_lines
from obsrp.planning.rostering import GROWTH, LEAST_GAIN, RosterSearch
from obsrp.planning.shifts import Shifts
from obsrp.planning.targets import ROUNDING, Target, require_due_times, target_of
from obsrp.planning.units import meaning_of, minutes, minutes_at_least, minutes_between, share
from obsrp.planning.what_if import with_volume
from obsrp.roster import OPEN
from obsrp.solver import solve

FORMAT = 1

_LARGEST_VOLUME = 100
_ALL_DAY = (
    "These pickers work all day, from the first order to the last and with no break. For people "
    "on shifts, give --shifts 06:00-14:00,10:00-18:00."
)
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
    objective, target
        For a share on time they are "late_share" and the share that may be late. The values and
        bounds are then such shares too.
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
    planned_for: str = ""
    volume: float = 1.0
    days: Sequence[Instance] = dataclasses.field(default=(), compare=False)

    @property
    def _goal(self) -> Target:
        return Target(self.objective, self.target, self.planned_for or self.objective)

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
        return _least(team.pickers for team in own if self._goal.is_met(team.value))

    def _at_least(self, capacity: float) -> int | None:
        # A picker may stay idle, so a team that is proven too small proves it for all smaller ones.
        own = (team for team in self.teams if team.capacity == capacity)
        too_few = (team.pickers for team in own if not self._goal.is_met(team.bound))
        return 1 + max(too_few, default=0) if self._goal.is_met(self.floor) else None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, which docs/staff.md describes."""
        return {
            "format": FORMAT,
            "version": __version__,
            "partial": self.partial,
            "objective": self.objective,
            "target": self.target,
            "planned_for": self._goal.planned_for,
            "volume": self.volume,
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
        blocks = opening_lines(self.days, self._goal, self.volume, self.partial)
        for capacity in self.capacities:
            if teams := [team for team in self.teams if team.capacity == capacity]:
                blocks.append("\n".join([f"With carts of {capacity:g}", *self._table(teams)]))
        return "\n\n".join([*blocks, wrapped(_ALL_DAY), "\n".join(map(wrapped, self._answer()))])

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
        if self._goal.is_share:
            columns[3] = ["late", *(self._goal.shown(team.value) for team in teams)]
            del columns[5], columns[2]
        elif self.objective != "tardiness" and not any(team.late_share for team in self.teams):
            del columns[3]
        return aligned(columns)

    def _verdict(self, team: Team) -> str:
        if self._goal.is_met(team.value):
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
            elif self._goal.is_share:
                floor = f"{self._goal.shown(self.floor)} of the orders would be late"
            return [
                "No team can meet the target. Even with a picker for each order, and every order "
                f"known in advance, {floor}."
            ]
        met = [team for team in self.teams if self._goal.is_met(team.value)]
        if best := min(met, key=lambda team: (team.pickers, team.value), default=None):
            cart = f" and carts of {best.capacity:g}" if len(self.capacities) > 1 else ""
            enough = f"{counted(best.pickers, 'picker')}, with {printable(best.policy)}{cart}"
        else:
            enough = "none of these teams"
            if not self.partial:
                enough += ", and more pickers hardly help"
        least = f"At least: {counted(self.at_least, 'picker')}."
        if self.at_least > 1:
            least += f" With fewer, no policy can meet the target, {by_proof(self.days)}."
        return [f"Enough: {enough}.", least, *self._between()]

    def _between(self) -> list[str]:
        """Why the two numbers differ: for want of foresight, or for want of a proof."""
        teams = [team for team in self.teams if team.pickers == self.at_least]
        if not teams or self.at_least == self.enough or self._goal.is_share:
            return []
        start = f"With {counted(teams[0].pickers, 'picker')}"
        if any(self._goal.is_met(team.hindsight) for team in teams):
            return [f"{start}, the target can be met if every order is known in advance."]
        return [
            f"{start}, no schedule was found that meets the target, even in hindsight. A longer "
            "--time-limit may prove that there is none."
        ]


@overload
def staff(
    instances: Instance | Sequence[Instance],
    target: float | str,
    objective: ObjectiveLike | None = None,
    *,
    shifts: None = None,
    **options: Any,
) -> Staffing: ...


@overload
def staff(
    instances: Instance | Sequence[Instance],
    target: float | str,
    objective: ObjectiveLike | None = None,
    *,
    shifts: str,
    **options: Any,
) -> Rostering: ...


def staff(  # type: ignore[misc]
    instances: Instance | Sequence[Instance],
    target: float | str,
    objective: ObjectiveLike | None = None,
    *,
    shifts: str | None = None,
    breaks: str | None = None,
    volume: float = 1.0,
    capacities: Sequence[float] | None = None,
    policies: object = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Staffing | Rostering:
    """Find how many pickers a target needs, with the best policy and at the least.

    Parameters
    ----------
    instances
        One, or several days. Each day gets the same team, and every order counts the same.
    target, objective
        The most seconds that the objective may have. `staff(day, 300)` asks for a mean turnover of
        five minutes, and `staff(day, 0, "tardiness")` for no order late. The target may also be
        text as `--target` takes it, such as "99.5%" on time.
    shifts
        Such as "06:00-14:00,10:00-18:00". The result is then a `Rostering`, with the roster of
        fewest paid hours. Without shifts, the pickers work all day.
    breaks
        Such as "30min after 4h", "12:00-12:30" or "none". By default those of the days' rosters.
    volume
        Plan for so many times the orders.
    capacities
        The carts to try. By default it is the instances' own.
    policies, jobs, scheduler, progress
        As in `benchmark`. By default the policies are those of `obsrp assess`.
    time_limit
        Seconds for the hindsight bounds of one team, all days together.

    Raises
    ------
    KeyboardInterrupt
        On Ctrl-C. If a team was finished, its attribute `result` holds a partial answer.
    """
    from tqdm import tqdm

    goal, volume = target_of(target, objective), fields.positive(volume, "the volume")
    days = _days(instances, volume)
    require_due_times(days, goal)
    carts = _carts(days, capacities)
    if time_limit is None:
        time_limit = max(_SECONDS_AN_ORDER * sum(len(day.orders) for day in days), _LEAST_SECONDS)
    options: dict[str, Any] = {"time_limit": time_limit, "jobs": jobs, "scheduler": scheduler}
    options["policies"] = policies_for(days, goal.plans[-1]) if policies is None else policies
    if shifts is None and breaks is not None:
        raise InputError("--breaks needs --shifts: without them, the pickers work all day")
    if shifts is not None and len(carts) > 1:
        raise InputError("with --shifts, give one --capacity")
    bar = tqdm(unit="team", leave=False, disable=not progress)

    def on_trial(what: str) -> None:
        bar.set_description(f"trying {what}")
        bar.update()

    search: _TeamSearch | RosterSearch
    with bar:
        if shifts is None:
            search = _TeamSearch(days, goal, carts, options, on_trial)
        else:
            with_cart = [_with_cart(day, carts[0]) for day in days]
            search = RosterSearch(Shifts(with_cart, shifts, breaks), goal, options, on_trial)
        try:
            search.run(_floor(days, goal, carts[-1]))
        except KeyboardInterrupt as interrupt:
            vars(interrupt).pop("result", None)
            if search.tried:
                vars(interrupt)["result"] = search.result(volume, partial=True)
            raise
    return search.result(volume, partial=False)


def _days(instances: Instance | Sequence[Instance], volume: float) -> list[Instance]:
    given = [instances] if isinstance(instances, Instance) else instances
    days = [day for day in fields.sequence(given, "instances") if require_instance(day).orders]
    if not days:
        raise InputError("there are no orders")
    if volume > _LARGEST_VOLUME:
        raise InputError(f"the volume is a factor such as 1.2, and at most {_LARGEST_VOLUME}")
    days = at_real_pace(days)
    return days if volume == 1 else [with_facts_of(day, with_volume(day, volume)) for day in days]


def _with_cart(day: Instance, capacity: float) -> Instance:
    picker = dataclasses.replace(day.picker, capacity=capacity)
    return with_facts_of(day, dataclasses.replace(day, picker=picker))


class _TeamSearch:
    """The search for the fewest pickers who never leave, with each cart."""

    def __init__(
        self,
        days: Sequence[Instance],
        target: Target,
        carts: Sequence[float],
        options: dict[str, Any],
        on_trial: Callable[[str], None],
    ) -> None:
        self._days, self._target, self._carts = days, target, carts
        self._options, self._on_trial, self._floor = options, on_trial, 0.0
        self.tried: dict[tuple[float, int], Team] = {}

    def run(self, floor: float) -> None:
        self._floor = floor
        most = min(max(len(day.orders) for day in self._days), MAX_PICKERS)
        for capacity in self._carts:
            first = min(_first_guess(self._days, capacity), most)
            last = most if self._target.is_met(floor) else first
            _search(functools.partial(self._play, capacity), self._target, first, last)

    def result(self, volume: float, partial: bool) -> Staffing:
        (measure, limit, planned_for), teams = self._target, sorted(self.tried.values())
        return Staffing(
            measure,
            limit,
            self._carts,
            teams,
            self._floor,
            partial,
            planned_for,
            volume,
            self._days,
        )

    def _play(self, capacity: float, pickers: int) -> Team:
        if (capacity, pickers) not in self.tried:
            self._on_trial(f"{counted(pickers, 'picker')} with carts of {capacity:g}")
            team = _team(self._days, self._target, capacity, pickers, self._options)
            self.tried[capacity, pickers] = team
        return self.tried[capacity, pickers]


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
    days: Sequence[Instance], target: Target, capacity: float, pickers: int, options: dict[str, Any]
) -> Team:
    days = [_with_team(day, capacity, pickers) for day in days]
    limit = {"time_limit": 0} if target.is_share else {}
    found = compare(days, target.planned_for, **options | limit)
    best = target.best_of(found, pickers)
    late, busy = best.measures["late_share"], best.measures["busy_share"]
    bound, hindsight = found.optimum.bound or 0.0, found.optimum.value
    if target.is_share:
        needs = Needs(days, [0.0] * len(days))
        bound = needs.least_late_share(pickers * needs.hours_of([[OPEN]] * len(days)))
        hindsight = late
    return Team(capacity, pickers, best.role, target.value_of(best), late, busy, bound, hindsight)


def _search(team: Callable[[int], Team], target: Target, first: int, most: int) -> None:
    """Try the sizes that settle both answers."""
    low, high = 0, first
    while not target.is_met(team(high).value) and high < most:
        # One picker more can happen to gain nothing, so small teams are always passed.
        if low > 2 and team(high).value > (1 - LEAST_GAIN) * team(low).value:
            break
        low, high = high, min(math.ceil(GROWTH * high), most)
    if not target.is_met(team(high).value):
        if target.is_met(team(high).bound):
            _bisect(lambda size: target.is_met(team(size).bound), 0, high)
        return
    size = _bisect(lambda size: target.is_met(team(size).value), low, high) if low else high
    # A policy need not gain from each picker, so every size is tried down to one that cannot work.
    while size > 1 and target.is_met(team(size).bound):
        size -= 1
    team(size)


def _bisect(holds: Callable[[int], bool], low: int, high: int) -> int:
    """A size above `low` that holds while the one below it does not. `high` holds."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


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


def _floor(days: Sequence[Instance], target: Target, capacity: float) -> float:
    """No order completes sooner than it could with a picker of its own."""
    ends = [(day, order, end) for day in days for order, end in _ends_alone(day)]
    if target.is_share:
        return sum(o.due is not None and end > o.due + ROUNDING for _, o, end in ends) / len(ends)
    weights = objective_of(target.measure)
    if weights.is_makespan:
        return max(end for *_, end in ends)
    costs = []
    for day, order, end in ends:
        due = order.due if order.due is not None and end > order.due + ROUNDING else None
        labour = weights.labour * least_labour(day, order, capacity)[0]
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
