"""The paper's dynamic program in plain Python, on its own states: sets of items and of orders."""

from dataclasses import replace
from math import inf

from obsrp import Instance

ALL_RULES = ("D1", "D2", "D3")


def in_the_papers_model(instance):
    orders = [order._replace(size=1) for order in instance.orders]
    return Instance(instance.warehouse, replace(instance.picker, setup_time=0), orders)


def paper_program(instance, objective, rules=ALL_RULES):
    """The value, and the number of states, for a warehouse with the depot among its aisles."""
    orders = tuple(sorted(instance.orders, key=lambda order: order.release))
    labels, count = {(None, 0, frozenset(), orders): (0.0, 0.0)}, 0
    for _ in range(sum(len(order.items) for order in orders)):
        following = {}
        for state, (cost, clock) in labels.items():
            undelivered = state[1] + len(state[3])
            for reached, done in _transitions(instance, state, clock, rules):
                new = done if objective == "makespan" else cost + (done - clock) * undelivered
                if new < following.get(reached, (inf,))[0]:
                    following[reached] = new, done
        labels = following
        count += len(labels)
    best = min(cost for cost, _ in labels.values())
    if objective == "turnover":
        best = (best - sum(order.release for order in orders)) / len(orders)
    return best, count


def _items(order):
    return frozenset((order, index) for index in range(len(order.items)))


def _transitions(instance, state, clock, rules):
    last, in_cart, batch, pending = state
    warehouse, picker = instance.warehouse, instance.picker
    choices = [(item, in_cart, batch, pending) for item in batch]
    if in_cart < picker.capacity:
        for order in pending:
            if not _is_dominated(instance, state, clock, order, rules):
                others = tuple(other for other in pending if other is not order)
                choices += [(i, in_cart + 1, batch | _items(order), others) for i in _items(order)]
    here = last[0].items[last[1]] if in_cart else warehouse.depot
    for item, orders, items, others in choices:
        order, place, left = item[0], item[0].items[item[1]], items - {item}
        arrival = clock + warehouse.distance(here, place) / picker.speed
        done = max(arrival, order.release) + picker.pick_time
        if left or (others and orders < picker.capacity):
            yield (item, orders, left, others), done
        if not left:
            back = done + warehouse.distance(place, warehouse.depot) / picker.speed
            yield (item, 0, left, others), back


def _is_dominated(instance, state, clock, order, rules):
    _, in_cart, batch, (oldest, *_) = state
    warehouse, speed, pick = instance.warehouse, instance.picker.speed, instance.picker.pick_time
    length = warehouse.aisles[-1] - warehouse.aisles[0]
    width = warehouse.cross_aisles[-1] - warehouse.cross_aisles[0]
    if batch:
        return "D1" in rules and order.release >= clock + 2 * (length + width) / speed + pick
    if in_cart:
        return "D2" in rules and order.release >= clock + 2 * (length + width) / speed
    tour = 2 * length + (len({x for x, _ in oldest.items}) + 1) * width
    margin = (tour + length + width) / speed + len(oldest.items) * pick
    return "D3" in rules and order.release >= max(oldest.release, clock) + margin
