"""Whether more work arrives than the team can do."""

from obsrp.instance import Instance, Order
from obsrp.warehouse import Warehouse

#: A few orders in quick succession are no overload.
_FEWEST_ORDERS = 10
#: The walking is estimated from about this many orders.
_SAMPLE = 200


def overload(instance: Instance) -> str:
    """A notice, if the orders need more time than the team has while they arrive. Else nothing.

    A tour takes no less than any of its orders would alone, so an order costs at least its share
    of the cart times that. The real work is more, and a mild overload can go unnoticed.
    """
    orders, picker = instance.orders, instance.picker
    releases = [order.release for order in orders]
    if len(orders) < _FEWEST_ORDERS or not (span := max(releases) - min(releases)):
        return ""
    picks = sum(len(order.items) for order in orders)
    work, team = picks * picker.pick_time, picker.count
    what = f"the {picks:,} picks alone take {duration(work)}"
    if work <= team * span:
        sample = orders[:: max(1, len(orders) // _SAMPLE)]
        walking = sum(
            order.size * (picker.setup_time + _metres(instance.warehouse, order) / picker.speed)
            for order in sample
        )
        work += walking / picker.capacity * len(orders) / len(sample)
        what = f"picking and walking take at least {duration(work)}, even with full carts"
    if work <= team * span:
        return ""
    who = "one picker" if team == 1 else f"{team:,} pickers"
    return (
        f"overload: {what}, and the orders arrive within {duration(span)}. That is more than "
        f"{who} can do, so orders queue up under any policy (--pickers)"
    )


def _metres(warehouse: Warehouse, order: Order) -> float:
    """A lower bound on any tour that holds the order."""
    depot, distance = warehouse.depot, warehouse.distance
    farthest = max(distance(depot, item) + distance(item, depot) for item in order.items)
    if warehouse.distances is not None:
        return farthest
    # Each aisle but the depot's is entered from a cross-aisle, and left by one.
    depths = {depot[0]: 0.0}
    for x, y in order.items:
        if x != depot[0]:
            depth = min(abs(y - crossing) for crossing in warehouse.cross_aisles)
            depths[x] = max(depths.get(x, 0), depth)
    return max(farthest, 2 * float(max(depths) - min(depths) + sum(depths.values())))


def duration(seconds: float) -> str:
    if seconds < 1000:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"
