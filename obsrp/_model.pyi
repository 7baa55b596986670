from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from obsrp.instance import Order, Picker
from obsrp.schedule import Tour
from obsrp.warehouse import Warehouse

def shorten(distances: NDArray[np.float64]) -> None: ...

class PackedInstance:
    orders: tuple[Order, ...]
    num_items: int
    warehouse: Warehouse
    picker: Picker
    def __init__(self, warehouse: Warehouse, picker: Picker, orders: Sequence[Order]) -> None: ...
    def measure(
        self, starts: NDArray[np.float64], ends: NDArray[np.float64], metres: NDArray[np.float64]
    ) -> None: ...

class PackedSchedule:
    instance: PackedInstance
    def __init__(self, instance: PackedInstance) -> None: ...
    def fill(self, tours: Sequence[Tour]) -> None: ...
    def rows(
        self,
    ) -> list[tuple[list[tuple[str, int, float, float, float | None]], float, int]]: ...
