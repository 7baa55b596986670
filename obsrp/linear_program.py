"""HiGHS as the core's linear solver, which csrc/solver/linear_solver.h describes."""

import math
import threading
import time
from queue import SimpleQueue
from typing import Any, NamedTuple, cast

OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    # The primal simplex method after new columns, and the dual one after new cuts or bounds.
    "simplex_strategy": 0,
    "simplex_scale_strategy": 0,
}

#: HiGHS's tolerances are absolute, and it can stall on far larger costs. So they are scaled down.
LARGEST_COST = 2.0**24

_UNFINISHED = ("kIterationLimit", "kTimeLimit")


class Lines(NamedTuple):
    """Rows or columns, as NumPy arrays. Those that a change does not need are None."""

    number: int
    cost: Any
    lower: Any
    upper: Any
    starts: Any
    indices: Any
    values: Any


class Answer(NamedTuple):
    """`state` is "solved", "unfinished" or "failed". Only the first has levels and duals."""

    state: str
    steps: int
    levels: list[float]
    duals: list[float]


class LinearProgram:
    """A program to minimise, which is solved again from its last basis after each change.

    HiGHS gives a thread a scheduler at its first run there, and then refuses any model that asks
    for another number of threads. So it runs on a thread of its own, which `close` ends.
    """

    def __init__(self, deadline: float = math.inf) -> None:
        """`deadline` is on the clock of `time.monotonic`."""
        import highspy

        self._highs = cast(Any, highspy).Highs()
        for name, value in OPTIONS.items():
            _require(self._highs.setOptionValue(name, value), f"the option {name}")
        self._deadline, self._unit = deadline, 1.0
        self.has_failed = False
        self._requests: SimpleQueue[int | None] = SimpleQueue()
        self._answers: SimpleQueue[Answer | Exception] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="HiGHS", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._requests.put(None)
        self._thread.join()

    def add_rows(self, new: Lines) -> None:
        entries = len(new.indices), new.starts, new.indices, new.values
        _require(self._highs.addRows(new.number, new.lower, new.upper, *entries), "new rows")

    def add_columns(self, new: Lines) -> None:
        if self._highs.getNumCol() == 0:
            self._unit = 2.0 ** math.ceil(math.log2(new.cost.max(initial=LARGEST_COST)))
            self._unit /= LARGEST_COST
        cost = new.cost / self._unit
        entries = len(new.indices), new.starts, new.indices, new.values
        status = self._highs.addCols(new.number, cost, new.lower, new.upper, *entries)
        _require(status, "new columns")

    def delete_rows(self, rows: Lines) -> None:
        _require(self._highs.deleteRows(rows.number, rows.indices), "to delete rows")

    def delete_columns(self, columns: Lines) -> None:
        _require(self._highs.deleteCols(columns.number, columns.indices), "to delete columns")

    def bound_rows(self, rows: Lines) -> None:
        for row, lower, upper in zip(rows.indices, rows.lower, rows.upper, strict=True):
            _require(self._highs.changeRowBounds(row, lower, upper), "a row's bounds")

    def bound_columns(self, columns: Lines) -> None:
        bounds = columns.indices, columns.lower, columns.upper
        _require(self._highs.changeColsBounds(columns.number, *bounds), "the columns' bounds")

    def delete_all(self, _: Lines) -> None:
        _require(self._highs.clearModel(), "to clear its model")

    def solve(self, steps: int) -> Answer:
        """Go on from the last basis for at most so many steps."""
        self._requests.put(steps)
        answer = self._answers.get()
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _serve(self) -> None:
        for steps in iter(self._requests.get, None):
            try:
                self._answers.put(self._answer(steps))
            except Exception as error:
                self._answers.put(error)

    def _answer(self, steps: int) -> Answer:
        highs = self._highs
        _require(highs.setOptionValue("simplex_iteration_limit", steps), "a limit on its steps")
        if (state := self._run()) == "failed":
            # The program always has an optimum, so the basis has gone bad.
            _require(highs.clearSolver(), "to forget its basis")
            state = self._run()
        self.has_failed = state == "failed"
        taken = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        if state != "solved":
            return Answer(state, taken, [], [])
        solution = highs.getSolution()
        duals = [dual * self._unit for dual in solution.row_dual]
        return Answer(state, taken, solution.col_value, duals)

    def _run(self) -> str:
        highs = self._highs
        # HiGHS holds its limit against the time of all its runs together.
        limit = highs.getRunTime() + max(self._deadline - time.monotonic(), 0.0)
        _require(highs.setOptionValue("time_limit", limit), "a time limit")
        ran = highs.run().name != "kError"
        status = highs.getModelStatus().name
        if ran and status == "kOptimal":
            return "solved"
        return "unfinished" if ran and status in _UNFINISHED else "failed"


def _require(status: Any, what: str) -> None:
    if status.name == "kError":
        raise RuntimeError(f"HiGHS refused {what}")
