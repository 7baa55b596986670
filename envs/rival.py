"""A rule-based policy that plays the same episodes, so that its rewards can be subtracted.

Most of a raw reward is the luck of the arrivals, which the two share. The rival's total does not
depend on the agent's actions, so the best policy stays the same.
"""

from collections.abc import Iterator
from itertools import starmap

import numpy as np
from numpy.typing import NDArray

from obsrp._online import Source, Trace, play
from obsrp.forecast import Forecast
from obsrp.objective import objective_of
from obsrp.policies import Policy
from obsrp.schedule import Pick, Tour, tour_labour, tour_metres

#: From the time at which it becomes known: the start, the end, and the cost of each second between.
_Span = tuple[float, float, float, float]


class Rival:
    """The rival pays for each second of some spans: of its orders, or for makespan of the whole.

    An order that is late at its release is paid for only then, or the reward would give it away.
    For the same reason, a tour's labour is paid for at its end.
    """

    def __init__(
        self, policy: Policy, objective: str, forecast: Forecast, num_episodes: int
    ) -> None:
        self.policy, self._objective, self._forecast = policy, objective, forecast
        self._spans = np.zeros((4, num_episodes, 1))
        self._paid = np.zeros(num_episodes)

    def start(self, slot: int, source: Source, seed: int) -> None:
        trace = play(source, self.policy, self._objective, self._forecast, seed)
        spans = list(self._spans_of(trace))
        if (missing := len(spans) - self._spans.shape[2]) > 0:
            self._spans = np.pad(self._spans, [(0, 0), (0, 0), (0, missing)])
        self._spans[:, slot] = self._paid[slot] = 0
        self._spans[:, slot, : len(spans)] = np.reshape(spans, (-1, 4)).T

    def costs(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """What it has paid since the last call. An episode that has ended has the time `inf`."""
        (known, starts, ends, rates), now = self._spans, times[:, None]
        paid: NDArray[np.float64] = (rates * (now.clip(starts, ends) - starts)).sum(
            axis=1, where=now >= known
        )
        before, self._paid = self._paid, paid
        return self._paid - before

    def _spans_of(self, trace: Trace) -> Iterator[_Span]:
        weights = objective_of(self._objective)
        if weights.is_makespan:
            yield 0, 0, trace.value, 1
        for picks, end, path, _ in trace.rows():
            for _, item, _, release, due in picks:
                if item == 0 and weights.turnover and release < end:
                    yield release, release, end, weights.turnover
                if item == 0 and weights.tardiness and due is not None and due < end:
                    yield release, due, end, weights.tardiness
            if weights.labour:
                tour = Tour(tuple(starmap(Pick, picks)), end, path)
                metres = tour_metres(trace.site.warehouse, {}, tour)
                yield end, end - tour_labour(trace.site.picker, tour, metres), end, weights.labour
