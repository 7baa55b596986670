"""Gil-Borrás's arrival times, and the picker that goes with a benchmark file."""

from collections.abc import Sequence
from itertools import accumulate

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files.options import Options, overridden
from obsrp.files.published.lines import number, scanning, whole
from obsrp.files.source import PathName, Source, opened
from obsrp.instance import Instance, Order, Picker
from obsrp.warehouse import Warehouse


def recognises(head: str) -> bool:
    return head.lower().split()[3:4] == ["iniciales:"]


def instance(
    source: Source, warehouse: Warehouse, capacity: float, orders: Sequence[Order], options: Options
) -> Instance:
    """A benchmark's instance: offline as its authors state it, or online with `arrivals`."""
    if "arrivals" in options:
        releases = _releases(options["arrivals"], len(orders))
        orders = [o._replace(release=release) for o, release in zip(orders, releases, strict=True)]
        picker = Picker(speed=48 / 60, pick_time=10, setup_time=180, capacity=capacity)
    else:
        # This picker makes the makespan equal to the distance walked.
        picker = Picker(speed=1, pick_time=0, capacity=capacity)
    return Instance(warehouse, overridden(picker, options), orders, source.name)


def _releases(path: PathName, orders: int) -> list[float]:
    with opened(path) as source:
        with scanning(source) as lines:
            counts = []
            for kind in ("iniciales", "entregados"):
                header = f"'Numero de pedidos {kind}: N'"
                (count,) = lines.match(rf"N\S+ de pedidos {kind} ?: ?(\S+)", header)
                counts.append(whole(count, "the number of orders"))
            gaps = []
            while lines.peek():
                gaps.append(fields.non_negative(number(lines.take("a gap"), "a gap"), "a gap"))
        waiting, arriving = counts
        if waiting + arriving != orders:
            raise InputError(
                f"these arrivals are for {waiting + arriving} orders, and the instance has {orders}"
            )
        if len(gaps) < arriving:
            raise InputError(f"there are only {len(gaps)} gaps for {arriving} arrivals")
    return [0.0] * waiting + [milliseconds / 1000 for milliseconds in accumulate(gaps[:arriving])]
