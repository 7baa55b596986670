"""The objective: makespan, or a weighted sum of labour, turnover and tardiness."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from obsrp import fields
from obsrp.errors import InputError

TERMS = ("labour", "turnover", "tardiness")
#: A weight that is so many times another leaves that one no digits in their sum.
LARGEST_RATIO = 1e9

#: A name, text such as `labour=1,tardiness=50`, or such weights by their terms.
ObjectiveLike = str | Mapping[str, float]


@dataclass(frozen=True)
class Objective:
    """The weights of a sum, in seconds an order. With no weight at all it is the makespan."""

    labour: float = 0.0
    turnover: float = 0.0
    tardiness: float = 0.0

    @property
    def weights(self) -> dict[str, float]:
        """The terms that count."""
        return {term: weight for term in TERMS if (weight := getattr(self, term))}

    @property
    def is_makespan(self) -> bool:
        return not (self.labour or self.turnover or self.tardiness)

    @property
    def name(self) -> str:
        """The text that `objective_of` reads. Results and files hold an objective in this form."""
        return _NAMES.get(self) or ",".join(
            f"{term}={repr(weight).removesuffix('.0')}" for term, weight in self.weights.items()
        )

    @property
    def has_gap_in_seconds(self) -> bool:
        """An optimum of tardiness alone is often 0, so its gap is a difference and no ratio."""
        return bool(self.tardiness) and not (self.labour or self.turnover)

    def order_cost(self, release: float, due: float | None, completion: float) -> float:
        """What an order adds to the sum, apart from the labour of its tour."""
        late = 0.0 if due is None else max(completion - due, 0.0)
        return self.turnover * (completion - release) + self.tardiness * late

    def gap(self, value: float, bound: float) -> float:
        if value <= bound:
            return 0.0
        if self.has_gap_in_seconds:
            return value - bound
        return value / bound - 1 if bound > 0 else math.inf


NAMED = {
    "makespan": Objective(),
    "turnover": Objective(turnover=1.0),
    "tardiness": Objective(tardiness=1.0),
    "labour": Objective(labour=1.0, tardiness=10.0),
}
_NAMES = {objective: name for name, objective in NAMED.items()}


def objective_of(given: object) -> Objective:
    """The objective that a user means by a name, by weights, or by weights as text."""
    if isinstance(given, str):
        return _from_text(given)
    if isinstance(given, Mapping):
        return _from_weights(list(given.items()))
    raise InputError(_unknown(given))


@lru_cache(maxsize=256)
def _from_text(text: str) -> Objective:
    if "=" not in text:
        if (name := _british(text)) not in NAMED:
            raise InputError(_unknown(text))
        return NAMED[str(name)]
    pairs: list[tuple[object, object]] = []
    for part in text.split(","):
        term, _, weight = part.partition("=")
        try:
            pairs.append((term.strip(), float(weight)))
        except ValueError:
            raise InputError(
                f"the objective's part {fields.shown(part)} must be like tardiness=50"
            ) from None
    return _from_weights(pairs)


def _from_weights(pairs: list[tuple[object, object]]) -> Objective:
    weights: dict[str, float] = {}
    for given, weight in pairs:
        if given == "makespan":
            raise InputError("makespan takes no weight and joins no sum: give it by its name alone")
        term = fields.choice(_british(given), "term of an objective", TERMS)
        if term in weights:
            raise InputError(f"the objective has two weights for {term}")
        weights[term] = fields.non_negative(weight, f"the weight of {term}") or 0.0
    counted = [weight for weight in weights.values() if weight]
    if not counted:
        raise InputError(f"an objective needs a weight above 0 for one of {', '.join(TERMS)}")
    if min(counted) < max(fields.SMALLEST_POSITIVE, max(counted) / LARGEST_RATIO):
        raise InputError(
            f"the weight {min(counted):g} is too small to count: weights must be 0 or at least "
            f"{fields.SMALLEST_POSITIVE:g}, and within a factor of {LARGEST_RATIO:g} of each other"
        )
    return Objective(**weights)


def _british(name: object) -> object:
    return "labour" if name == "labor" else name


def _unknown(given: object) -> str:
    return (
        f"unknown objective {fields.shown(given)}: choose from {', '.join(NAMED)}, "
        "or give weights such as labour=1,tardiness=50"
    )
