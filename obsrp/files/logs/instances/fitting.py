"""The speed and the pick time that explain recorded legs: time = pick time + metres / speed."""

import math
from typing import NamedTuple

import numpy as np

from obsrp.files.logs.tables.table import Floats, Mask

FEWEST_LEGS = 8

#: A leg that is more standard deviations off than this was a pause or a detour.
_OUTLIER = 3.5
#: The standard deviation of a normal law, over the median of its absolute values.
_FROM_MEDIAN = 1.4826
_TRIALS, _TRIAL_LEGS, _ROUNDS = 300, 1000, 6
_SLOWEST, _FASTEST, _LARGEST_ERROR = 0.05, 10, 0.6


class Legs(NamedTuple):
    metres: Floats
    seconds: Floats


class Line(NamedTuple):
    """A leg's time by its length.

    Its standard deviation is `spread` times the sum of the walk and `fixed_noise` seconds, and the
    step of the log's clock, `resolution`, adds to it. `pace_error` is that of 1 / `speed`.
    """

    pick_time: float
    speed: float
    spread: float
    resolution: float
    fixed_noise: float = 10.0
    pace_error: float = 0.0

    def seconds(self, metres: Floats) -> Floats:
        return self.pick_time + metres / self.speed

    def scale(self, metres: Floats) -> Floats:
        return metres / self.speed + self.fixed_noise

    def deviation(self, metres: Floats) -> Floats:
        return np.asarray(np.hypot(self.spread * self.scale(metres), self.resolution / 2))

    def errors(self, metres: Floats, seconds: Floats) -> Floats:
        """How far each leg is off, as a share of the time that it should take."""
        expected = self.seconds(metres)
        return np.asarray(np.abs(seconds - expected) / np.maximum(expected, 1))

    def inliers(self, metres: Floats, seconds: Floats) -> Mask:
        return np.abs(seconds - self.seconds(metres)) <= _OUTLIER * self.deviation(metres)


def resolution_of(times: Floats) -> float:
    """The step of the clock that gave the times."""
    elapsed = (times - times.min())[:: max(1, len(times) // 1000)]
    # By chance, only a few times have a common divisor.
    divisor = int(np.gcd.reduce(np.round(elapsed).astype(np.int64))) if len(times) >= 30 else 0
    for step in (divisor if 5 <= divisor <= 3600 else 60, 1, 0.1, 0.01, 0.001):
        if (np.abs(elapsed - np.round(elapsed / step) * step) < 2e-5).all():
            return step
    return 2e-5


def fitted_line(metres: Floats, seconds: Floats, resolution: float) -> Line | None:
    """The line through the legs, by least squares on those that are no outliers.

    Real logs hold breaks and searches, which would pull a plain fit far off. So the start is the
    line through two legs that has the least median error, which half of the legs decide.
    """
    if len(metres) < FEWEST_LEGS or (line := _start(metres, seconds, resolution)) is None:
        return None
    # Picks at one place say nothing of the noise in walking.
    walked = metres > 0 if (metres > 0).sum() >= FEWEST_LEGS else metres >= 0
    for _ in range(_ROUNDS):
        line = _with_noise(line, metres[walked], seconds[walked])
        kept = line.inliers(metres, seconds)
        if (line := _least_squares(line, metres[kept], seconds[kept])) is None:
            return None
    error = np.median(np.maximum(np.abs(seconds - line.seconds(metres)) - resolution / 2, 0))
    plausible = _SLOWEST <= line.speed <= _FASTEST and error <= _LARGEST_ERROR * seconds.mean()
    return line if plausible else None


def _with_noise(line: Line, metres: Floats, seconds: Floats) -> Line:
    """The noise may be in the walking, in the picking or in both. The tightest account is taken."""
    off, accounts = np.abs(seconds - line.seconds(metres)), []
    for share in (0.1, 0.4, 1, 3):
        account = line._replace(fixed_noise=max(1, share * line.pick_time))
        scale = account.scale(metres)
        spread = _FROM_MEDIAN * float(np.median(off / scale))
        # The likelihood of a normal law, in which no outlier counts for more than its threshold.
        deviations = np.hypot(spread * scale, line.resolution / 2)
        cost = np.mean(np.log(deviations) + np.minimum(off / deviations, _OUTLIER) ** 2 / 2)
        accounts.append((cost, account._replace(spread=spread)))
    return min(accounts)[1]


def _start(metres: Floats, seconds: Floats, resolution: float) -> Line | None:
    if np.ptp(metres) == 0:
        return None
    if resolution >= np.median(seconds) / 3:
        # Where the clock's step is a good part of a leg, two legs say nothing.
        kept = seconds <= np.quantile(seconds, 0.99)
        return _least_squares(Line(0, 1, 0, resolution), metres[kept], seconds[kept])
    # RandomState's numbers are the same in every release of NumPy.
    first, second = np.random.RandomState(0).randint(len(metres), size=(2, _TRIALS))
    differ = np.abs(metres[first] - metres[second]) > 1e-6
    first, second = first[differ], second[differ]
    paces = (seconds[first] - seconds[second]) / (metres[first] - metres[second])
    pick_times = np.maximum(seconds[first] - paces * metres[first], 0)[paces > 1e-9]
    if not len(paces := paces[paces > 1e-9]):
        return None
    some = slice(None, None, max(1, len(metres) // _TRIAL_LEGS))
    expected = pick_times[:, None] + paces[:, None] * metres[some]
    errors = np.abs(seconds[some] - expected) / np.maximum(np.minimum(expected, seconds[some]), 1)
    best = np.median(errors, axis=1).argmin()
    return Line(float(pick_times[best]), float(1 / paces[best]), 0, resolution)


def _least_squares(line: Line, metres: Floats, seconds: Floats) -> Line | None:
    """Long legs vary more, and weigh less. None unless time clearly grows with length."""
    if len(metres) < FEWEST_LEGS / 2 or np.ptp(metres) < 1e-6:
        return None
    weights = line.deviation(metres) ** -2
    mean_metres, mean_seconds = (np.average(x, weights=weights) for x in (metres, seconds))
    variation = np.sum(weights * (metres - mean_metres) ** 2)
    pace = np.sum(weights * (metres - mean_metres) * (seconds - mean_seconds)) / variation
    pick_time = float(mean_seconds - pace * mean_metres)
    if pick_time < 0:
        pick_time, pace = 0, np.sum(weights * metres * seconds) / np.sum(weights * metres**2)
    misfit = np.sum(weights * (seconds - pick_time - pace * metres) ** 2) / (len(metres) - 2)
    error = max(math.sqrt(misfit / variation), 1e-12)
    if not pace > max(3 * error, 1e-9):
        return None
    return line._replace(pick_time=float(pick_time), speed=float(1 / pace), pace_error=error)


def rounded(value: float, uncertainty: float) -> float:
    """A value without the digits that are noise. It keeps three significant ones."""
    if value < 1e-3:
        return 0.0
    certain = math.floor(-math.log10(max(uncertainty, 1e-9)))
    return round(value, max(certain, 2 - math.floor(math.log10(value))))


def common_speed(lines: list[Line]) -> Line:
    """The first line, with the speed that all show together, if they agree on it."""
    first = lines[0]
    lines = [
        line
        for line in lines
        if abs(1 / line.speed - 1 / first.speed) <= 3 * (line.pace_error + first.pace_error)
    ]
    weights = np.array([line.pace_error for line in lines]) ** -2
    pace = float(np.average([1 / line.speed for line in lines], weights=weights))
    return first._replace(speed=1 / pace, pace_error=float(weights.sum() ** -0.5))


def standing_time(line: Line, metres: Floats, seconds: Floats) -> tuple[float, float]:
    """The mean time of legs beyond their walk, without the outliers, and its standard error."""
    left, deviations = seconds - metres / line.speed, line.deviation(metres)
    middle = np.median(left)
    deviations *= max(1, _FROM_MEDIAN * float(np.median(np.abs(left - middle) / deviations)))
    kept = np.abs(left - middle) <= _OUTLIER * deviations
    weights = deviations[kept] ** -2
    from_speed = line.pace_error * float(np.average(metres[kept], weights=weights))
    error = math.hypot(float(weights.sum() ** -0.5), from_speed)
    return float(np.average(left[kept], weights=weights)), error


def extra_time(line: Line, legs: Legs, others: Legs) -> tuple[float, float]:
    """How much longer some legs take than others of their length, and the standard error."""
    (own, own_error), (other, other_error) = (standing_time(line, *x) for x in (legs, others))
    return own - other, math.hypot(own_error, other_error)


def are_alike(line: Line, legs: Legs, others: Legs) -> bool:
    """Whether some legs lie on the line that others gave, and no more loosely."""
    extra, error = extra_time(line, legs, others)
    off = np.abs(legs.seconds - line.seconds(legs.metres)) / line.deviation(legs.metres)
    return abs(extra) <= 2 * error and bool(_FROM_MEDIAN * np.median(off) < 1.5)


def joined(line: Line, legs: Legs, others: Legs) -> tuple[Legs, Line]:
    both = Legs(*map(np.concatenate, zip(legs, others, strict=True)))
    return both, fitted_line(*both, line.resolution) or line
