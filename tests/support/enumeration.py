"""The optimum of a small instance, by trying every sequence of batches.

It has no bounds and no cut-offs, and shares nothing with the solvers but the distances.
"""

from functools import cache, lru_cache
from itertools import chain, combinations, pairwise
from math import fsum, inf

from obsrp.objective import objective_of


@lru_cache(maxsize=8192)
def enumerated_optimum(instance, objective):
    """Practical up to about 7 orders and 10 items a tour. It knows no labour."""
    orders, windows = tuple(instance.orders), tuple(chain(*instance.picker.windows))
    total = _enumerator(instance)(orders, objective, windows)
    return total if objective == "makespan" else total / max(len(orders), 1)


def value_of(instance, schedule, objective):
    """What a checked schedule costs, if its pickers walk the shortest way between their picks."""
    weights, picker, warehouse = objective_of(objective), instance.picker, instance.warehouse
    if weights.is_makespan:
        return max(tour.end for tour in schedule.tours)
    orders, total = {order.id: order for order in instance.orders}, 0.0
    for tour in schedule.tours:
        places = [orders[pick.order].items[pick.item] for pick in tour.picks]
        legs = pairwise([warehouse.depot, *places, warehouse.depot])
        walking = sum(warehouse.distance(*leg) for leg in legs) / picker.speed
        total += weights.labour * (picker.setup_time + walking + picker.pick_time * len(places))
        for order in {orders[pick.order] for pick in tour.picks}:
            total += _cost(order, objective, tour.end)
    return total / len(orders)


@lru_cache(maxsize=4)
def _enumerator(instance):
    walk = cache(lambda a, b: instance.warehouse.distance(a, b) / instance.picker.speed)
    soonest_return = cache(lambda batch, start: _soonest_return(instance, walk, batch, start))

    @cache
    def outcomes(delivered, objective, window):
        """The (clock, sum of costs) pairs with which just these orders fit into the window."""
        if not delivered:
            return [(float(window[0]), 0.0)]
        found = []
        for batch in _batches(delivered, instance.picker.capacity):
            for clock, total in outcomes(_without(delivered, batch), objective, window):
                end = soonest_return(batch, clock)
                found.append((end, total + sum(_cost(order, objective, end) for order in batch)))
        return _not_worse_in_both(pair for pair in found if pair[0] <= window[1] + 1e-7)

    @cache
    def best(orders, objective, windows):
        if not orders:
            return 0
        if len(windows) == 1:
            pairs = outcomes(orders, objective, *windows)
            return min((pair[objective != "makespan"] for pair in pairs), default=inf)
        combine, first, rest = max if objective == "makespan" else sum, windows[:1], windows[1:]
        return min(
            combine((best(own, objective, first), best(_without(orders, own), objective, rest)))
            for own in ((), *_batches(orders, inf))
        )

    return best


def _cost(order, objective, completion):
    weights, late = objective_of(objective), 0 if order.due is None else completion - order.due
    return weights.turnover * (completion - order.release) + weights.tardiness * max(late, 0)


def _without(orders, taken):
    return tuple(order for order in orders if order not in taken)


def _batches(orders, capacity):
    for count in range(1, len(orders) + 1):
        for batch in combinations(orders, count):
            if fsum(order.size for order in batch) <= capacity * (1 + 1e-9):
                yield batch


def _not_worse_in_both(pairs):
    kept = []
    for clock, total in sorted(pairs):
        if not kept or total < kept[-1][1]:
            kept.append((clock, total))
    return kept


def _soonest_return(instance, walk, batch, start):
    """Of two sequences with the same items and the same last place, the earlier is no worse."""
    picker, depot = instance.picker, instance.warehouse.depot
    items = [(place, order.release) for order in batch for place in order.items]
    stops = [(1 << index, place, release) for index, (place, release) in enumerate(items)]
    soonest = {(0, depot): start + picker.setup_time}
    for _ in items:
        longer = {}
        for (picked, here), clock in soonest.items():
            for bit, place, release in stops:
                if not picked & bit:
                    done = max(clock + walk(here, place), release) + picker.pick_time
                    if done < longer.get((picked | bit, place), inf):
                        longer[picked | bit, place] = done
        soonest = longer
    return min(clock + walk(here, depot) for (_, here), clock in soonest.items())
