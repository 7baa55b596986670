"""Learned prices as a policy's batching rule. docs/agents.md says what the numbers mean."""

from dataclasses import dataclass

#: What an order is like, and how urgent it is. The network has a weight for each pair.
TRAITS = ("size", "items", "farthest", "distance", "depth", "spread")
URGENCIES = ("one", "in_twelve_tours", "in_four_tours", "in_one_tour", "load")

#: The logarithms of the factors that decide when to set off.
CAUTIONS = ("margin", "work", "arrivals", "hold", "last_start", "lateness")


@dataclass(frozen=True, repr=False)
class Prices:
    """The weights by trait and urgency, and then the cautions, in one row.

    Each tour gets so many `rounds` of ruin and recreate. With `hands_over`, the policy reoptimises
    instead once no more orders will come, since there is then nothing to anticipate.
    """

    numbers: tuple[float, ...]
    rounds: int
    hands_over: bool

    def __repr__(self) -> str:
        return "<Prices>"
