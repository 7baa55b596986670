"""`method="paper"`: the item-level dynamic program of Lorenz, Otto and Gendreau."""

from obsrp import _paper, fields
from obsrp.errors import InputError
from obsrp.instance import Instance
from obsrp.methods.run import Run
from obsrp.result import Result

#: The paper's names, with the core's flags.
RULES = {"D1": 1, "D2": 2, "D3": 4}


def solve_paper(run: Run, dominance: object) -> Result:
    rules = _rule_flags(dominance)
    _require_the_papers_model(run.instance)
    limits, search = run.limits, _paper.Search(run.must_stop)
    limit_hit = search.run(
        run.instance._packed,
        run.objective,
        rules,
        time_limit=0 if limits.seconds is None else max(run.seconds_left, 1e-9),
        work_limit=limits.work or 0,
        memory_limit=0 if limits.megabytes is None else max(int(limits.megabytes * 2**20), 1),
    )
    if search.schedule is not None:
        # The paper's answer stands even in the rare case that the plain schedule beats it.
        run.replace(search.schedule)
    run.raise_bound(search.bound)
    finished = "optimal" if run.objective == "makespan" else "exhausted"
    return run.result(run.stop or limit_hit or finished)


def _rule_flags(dominance: object) -> int:
    if isinstance(dominance, bool):
        return sum(RULES.values()) if dominance else 0
    if not isinstance(dominance, list | tuple | set | frozenset):
        raise InputError(
            "dominance must be True, False or a list such as ['D1', 'D3'], "
            f"not {fields.shown(dominance)}"
        )
    return sum({RULES[fields.choice(name, "dominance rule", RULES)] for name in dominance})


def _require_the_papers_model(instance: Instance) -> None:
    advice = "use the method auto or mip"
    if instance.picker.setup_time > 0:
        raise InputError(
            "the paper's dynamic program has no set-up time, "
            f"but picker.setup_time is {instance.picker.setup_time:g}: {advice}"
        )
    for order in instance.orders:
        if order.size != 1:
            raise InputError(
                "the paper's dynamic program gives each order one bin of the cart, "
                f"but order {fields.shown(order.id)} has size {order.size:.10g}: {advice}"
            )
