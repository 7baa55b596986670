"""Optima tie, and their statistics differ. This is the rule that picks one, and ways to others."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations, permutations

from obsrp.analysis.lemmas import checked, retime, routes_of
from obsrp.analysis.paths import EPSILON
from obsrp.analysis.repeatable import solve_repeatably
from obsrp.instance import CAPACITY_SLACK, Instance, require_instance, require_papers_problem
from obsrp.objective import objective_of
from obsrp.schedule import Schedule

Route = tuple[tuple[str, int], ...]

#: Moving items within a route costs the cube of its length, so longer ones are only reversed.
LONGEST_REORDERED = 12
#: Each step of the rule can open the way for the other. A few rounds settle both.
MOST_ROUNDS = 10


def settle_ties(instance: Instance, schedule: Schedule, objective: str) -> Schedule:
    """A schedule at least as good as `schedule`, chosen among its equals by a fixed rule.

    1. For makespan, the orders of the first k tours are delivered as early as they can be on
       their own, for every k. A dynamic program that keeps the earliest label has this property.
    2. Then, while no later tour is delayed, tours are swapped or split if that lowers the
       turnover, and picks are resequenced towards the soonest return, then the least walking,
       then the sequence of release.

    The steps repeat until they change nothing. They are local, so two optima that are far apart
    may settle on different schedules.
    """
    objective = objective_of(objective).name
    require_papers_problem(require_instance(instance).picker, objective, "the rule for ties")
    clock = _Clock(instance)
    routes = [tuple(route) for route in routes_of(checked(instance, schedule))]
    for _ in range(MOST_ROUNDS):
        if objective == "makespan":
            routes = _with_earliest_prefixes(instance, clock, routes)
        if not _descend(clock, routes):
            break
    return retime(instance, routes)


def other_optima(
    instance: Instance, optimum: Schedule, objective: str, tries: int
) -> list[Schedule]:
    """Other schedules with the value of `optimum`, in two ways with `tries` tries each.

    One solves copies of the instance with jittered releases. The other makes random changes
    that keep the value.
    """
    rng, clock = random.Random(0), _Clock(instance)
    start = [tuple(route) for route in routes_of(optimum)]
    best = clock.value(start, objective) + EPSILON
    found = []
    for attempt in range(tries):
        jittered = _jittered(instance, rng, spread=optimum.makespan / len(start) / 8**attempt)
        found.append([*map(tuple, routes_of(solve_repeatably(jittered, objective, 0.1).schedule))])
        routes = start
        for _ in range(5 * len(start)):
            if clock.value(changed := _random_change(routes, rng), objective) <= best:
                routes = changed
        found.append(routes)
    distinct = dict.fromkeys(tuple(r) for r in found if clock.value(r, objective) <= best)
    return [retime(instance, routes) for routes in distinct if list(routes) != start]


def with_fewer_tours(instance: Instance, optimum: Schedule, objective: str) -> Schedule:
    """The opposite of the rule: neighbouring tours are joined wherever that keeps the value."""
    clock, sizes = _Clock(instance), {order.id: order.size for order in instance.orders}
    routes = [tuple(route) for route in routes_of(optimum)]
    best, index = clock.value(routes, objective) + EPSILON, 0
    while index + 1 < len(routes):
        both = routes[index] + routes[index + 1]
        load = math.fsum(sizes[name] for name in {name for name, _ in both})
        if load <= instance.picker.capacity * CAPACITY_SLACK:
            route = _best_sequence(clock, both, clock.tours(routes[:index])[0])
            if (
                clock.value(joined := [*routes[:index], route, *routes[index + 2 :]], objective)
                <= best
            ):
                routes = joined
                continue
        index += 1
    return retime(instance, routes)


class _Clock:
    """Times routes without building a schedule."""

    def __init__(self, instance: Instance) -> None:
        self._picker, self._depot = instance.picker, instance.warehouse.depot
        self._orders = {order.id: order for order in instance.orders}
        self._distance = cache(instance.warehouse.distance)

    def tour(self, route: Route, time: float) -> tuple[float, float]:
        """The return of a tour that begins at `time`, and the seconds that it walks."""
        picker, place, walked = self._picker, self._depot, 0.0
        time += picker.setup_time
        for name, item in route:
            order = self._orders[name]
            leg = self._distance(place, order.items[item]) / picker.speed
            time = max(time + leg, order.release) + picker.pick_time
            place, walked = order.items[item], walked + leg
        leg = self._distance(place, self._depot) / picker.speed
        return time + leg, walked + leg

    def tours(self, routes: list[Route], time: float = 0.0) -> tuple[float, float]:
        """The last return, and the sum of the orders' completions."""
        total = 0.0
        for route in routes:
            time = self.tour(route, time)[0]
            total += time * len({name for name, _ in route})
        return time, total

    def value(self, routes: list[Route], objective: str) -> float:
        return self.tours(routes)[objective == "turnover"]

    def rank(self, route: Route, time: float) -> tuple[object, ...]:
        """Of two routes for one batch, the rule prefers the one with the lower rank."""
        sequence = [(self._orders[name].release, name, item) for name, item in route]
        return *(round(seconds, 7) for seconds in self.tour(route, time)), sequence


def _with_earliest_prefixes(instance: Instance, clock: _Clock, routes: list[Route]) -> list[Route]:
    head, tail = routes, list[Route]()
    while len(head) > 1:
        tail.insert(0, head.pop())
        head_end = clock.tours(head)[0]
        # Only a tour that waits can hide a head that is later than it needs to be.
        slack = clock.tour(tail[0], head_end - 10 * EPSILON)[0] - clock.tour(tail[0], head_end)[0]
        if slack > -5 * EPSILON:
            names = {name for route in head for name, _ in route}
            part = replace(instance, orders=[o for o in instance.orders if o.id in names])
            result = solve_repeatably(part, "makespan", 0.1)
            if result.value < head_end - EPSILON:
                head = [tuple(route) for route in routes_of(result.schedule)]
    return head + tail


def _descend(clock: _Clock, routes: list[Route]) -> bool:
    """One sweep of step 2 over `routes`, in place. Says whether it changed them."""
    before, time, index = list(routes), 0.0, 0
    while index < len(routes):
        routes[index] = _best_sequence(clock, routes[index], time)
        for width, option in _regroupings(routes[index : index + 2]):
            end, total = clock.tours(routes[index : index + width], time)
            new_end, new_total = clock.tours(option, time)
            if new_end <= end + 1e-9 and new_total < total - EPSILON:
                routes[index : index + width] = option
                break
        else:
            time = clock.tour(routes[index], time)[0]
            index += 1
    return routes != before


def _best_sequence(clock: _Clock, route: Route, time: float) -> Route:
    while True:
        best = min((route, *_resequencings(route)), key=lambda option: clock.rank(option, time))
        if best == route:
            return route
        route = best


def _resequencings(route: Route) -> Iterator[Route]:
    yield route[::-1]
    if len(route) <= LONGEST_REORDERED:
        for first, last in combinations(range(len(route) + 1), 2):
            if last - first > 1:
                yield route[:first] + route[first:last][::-1] + route[last:]
        for source, target in permutations(range(len(route)), 2):
            rest = route[:source] + route[source + 1 :]
            yield (*rest[:target], route[source], *rest[target:])


def _regroupings(window: list[Route]) -> Iterator[tuple[int, list[Route]]]:
    """Each option replaces the given number of tours: a swap, or a split after some orders."""
    if len(window) == 2:
        yield 2, window[::-1]
    names = list(dict.fromkeys(name for name, _ in window[0]))
    for count in range(1, len(names)):
        early = tuple(pick for pick in window[0] if pick[0] in names[:count])
        yield 1, [early, tuple(pick for pick in window[0] if pick not in early)]


def _random_change(routes: list[Route], rng: random.Random) -> list[Route]:
    index = rng.randrange(len(routes))
    options = list(_regroupings(routes[index : index + 2]))
    options.append((1, [rng.choice(list(_resequencings(routes[index])))]))
    width, option = rng.choice(options)
    return routes[:index] + option + routes[index + width :]


def _jittered(instance: Instance, rng: random.Random, spread: float) -> Instance:
    orders = [o._replace(release=o.release + rng.uniform(0, spread)) for o in instance.orders]
    return replace(instance, orders=orders)
