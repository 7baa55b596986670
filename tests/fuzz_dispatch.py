"""Fuzz `obsrp dispatch` with atheris. A line must get an error, or stops that pickers can follow.

    python tests/fuzz_dispatch.py CORPUS -max_total_time=300

The arguments are those of fuzz_readers.py.
"""

import json
import os
import random
import sys
from functools import partial
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["obsrp"]):
    from obsrp.agents import advise
    from obsrp.cli.dispatch import answer
    from obsrp.files.documents import one_line
    from obsrp.policies import PRESETS

from support.dispatching import assert_can_follow, drive
from support.online import odd_team

POLICIES = (*PRESETS, "reopt+idle=median", "vtwb+intervention=true")
POLICIES += ("lookahead+rollouts=2", "ppo", "random", "random")
OBJECTIVES = ("makespan", "turnover", "tardiness")
SITES = [odd_team(seed, 14, 3) for seed in range(16)]
VALUES = [None, True, "", "o1", "pick", "walk", [], {}, [0], [0, 0], 0, 1, 2, -1, 0.5, 40, 1e-9]
VALUES += [1e6, 1.7e9, 1e12, 1e15, 1e300, 2**31, 2**64, float("nan")]

#: An input is a byte each for the site, the policy and the objective, and then a line.
CHOICES = 3


def answer_one(data):
    if not (line := data[CHOICES:]).strip():
        return
    site, policy = SITES[data[0] % len(SITES)], POLICIES[data[1] % len(POLICIES)]
    adviser = partial(advise, policy, site=site, objective=OBJECTIVES[data[2] % 3])
    given = json.loads(json.dumps(answer(adviser, line, 1), allow_nan=False))
    if given.keys().isdisjoint(("error", "errors")) and b"cancelled" not in line:
        assert_can_follow(given["stops"], one_line(line.decode("utf-8-sig")), site)


def places_in(value):
    """Each container with each of its keys."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places_in(value[key])


def mutated(data, most, seed):
    """Most changes keep a state a state, and so reach the policies."""
    rng = random.Random(seed)
    try:
        state = json.loads(data[CHOICES:])
        places = list(places_in(state)) if isinstance(state, dict | list) else []
    except (ValueError, RecursionError):
        places = []
    if not places or rng.random() < 0.15:
        return atheris.Mutate(data, most)
    parent, key = rng.choice(places)
    alike = [other[name] for other, name in places if name == key]
    if (draw := rng.random()) < 0.2:
        del parent[key]
    elif draw < 0.3 and isinstance(parent, list):
        parent.append(parent[key])
    else:
        parent[key] = json.loads(json.dumps(rng.choice(alike if draw < 0.6 else VALUES)))
    return (data[:1] + rng.randbytes(2) + json.dumps(state).encode())[:most]


def seeds():
    for number, site in enumerate(SITES):
        states = []
        drive("reopt", site, "turnover", notice=number % 2 * 60, states=states)
        for state in states[::3]:
            yield bytes([number, number, number]) + json.dumps(state).encode()


if __name__ == "__main__":
    if not os.path.isfile(corpus := sys.argv[1]):
        os.makedirs(corpus, exist_ok=True)
        for number, content in enumerate(seeds()):
            Path(corpus, f"seed-{number}").write_bytes(content)
    atheris.Setup([*sys.argv, "-max_len=8000", "-timeout=60"], answer_one, custom_mutator=mutated)
    atheris.Fuzz()
