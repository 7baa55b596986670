"""The optimum of a small instance, by trying every sequence of batches.

It has no bounds and no cut-offs, and shares nothing with the solvers but the distances.
"""

from functools import cache, lru_cache
from itertools import combinations
from math import fsum, inf


def enumerated_optimum(instance, objective):
    """The least makespan or turnover. Practical up to about 7 orders and 10 items a tour."""
    return _optima(instance)[objective]


@lru_cache(maxsize=4096)
def _optima(instance):
    orders = instance.orders
    walk = cache(lambda a, b: instance.warehouse.distance(a, b) / instance.picker.speed)

    @cache
    def outcomes(delivered):
        """The (clock, sum of turnovers) pairs with which exactly these orders can be delivered."""
        if not delivered:
            return [(0.0, 0.0)]
        found = []
        for batch in _batches(delivered, instance.picker.capacity):
            for clock, total in outcomes(tuple(o for o in delivered if o not in batch)):
                end = _soonest_return(instance, walk, batch, clock)
                found.append((end, total + sum(end - order.release for order in batch)))
        return _not_worse_in_both(found)

    final = outcomes(tuple(orders))
    return {
        "makespan": min(clock for clock, _ in final),
        "turnover": min(total for _, total in final) / max(len(orders), 1),
    }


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
