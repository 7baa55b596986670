from collections.abc import Callable, Iterable

from obsrp._model import PackedInstance, PackedSchedule

PARTS: tuple[str, ...]

def search(
    instance: PackedInstance,
    objective: str,
    time_limit: float = 0,
    work_limit: int = 0,
    memory_limit: int = 0,
    gap: float = 0,
    threads: int = 1,
    start: PackedSchedule | None = None,
    progress: Callable[..., object] | None = None,
    without: Iterable[str] = (),
    under_way: tuple[float, float, float, int] | None = None,
    seed: int = 0,
    routes_start: bool = False,
    polls_schedule: bool = False,
) -> tuple[float, float, str, PackedSchedule, BaseException | None]: ...
