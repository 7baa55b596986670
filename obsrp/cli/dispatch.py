"""Answer each state of a warehouse, a JSON line on standard input, with the pickers' next stops."""

import argparse
import codecs
import json
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from functools import partial
from typing import IO, Any

from obsrp import fields
from obsrp.cli.inputs import add_input_flags, input_options, read_instance
from obsrp.cli.settings import add_objective_flag, read_setting
from obsrp.demand import as_setting
from obsrp.errors import InputError, InputWarning, located
from obsrp.files import recipes
from obsrp.files.documents import one_line, read_json
from obsrp.files.options import CHANGES, PICKER, checked, flag, picker_options, warn_of_unused
from obsrp.files.reading import changed
from obsrp.instance import Instance

FORMAT = 1
MAX_LINE_BYTES = 2**24

Adviser = Callable[..., list[list[dict[str, Any]]]]


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", nargs="?", help="the warehouse and picker, an instance or a log")
    add("--setting", help="a name or a JSON file: the demand, and without FILE the warehouse too")
    add("--policy", default="reopt-tuned", help="as in obsrp benchmark (default reopt-tuned)")
    add_objective_flag(parser, default=None)
    add("--freeze", action="store_true", help="never change a picker's list once it is issued")
    add(
        "--notice",
        type=float,
        default=0.0,
        metavar="SECONDS",
        help="for agents: orders appear in a state this long before their release (default 0)",
    )
    add_input_flags(parser)


def run(args: argparse.Namespace) -> int:
    output = sys.stdout
    # What a user's own policy prints must not pass for an answer.
    with redirect_stdout(sys.stderr):
        adviser = _adviser(args)
        if args.objective is None:
            adviser = _warning_of_due_times(adviser)
        for number, line in enumerate(_lines(sys.stdin.buffer), 1):
            if line.removeprefix(codecs.BOM_UTF8).strip():
                print(json.dumps(answer(adviser, line, number)), file=output, flush=True)
    return 0


def answer(adviser: Adviser, line: bytes, number: int) -> dict[str, Any]:
    """The stops for one line, or what is wrong with it."""
    errors: list[dict[str, Any]] = []
    document: dict[str, Any] = {"format": FORMAT, "line": number}
    try:
        state: Any = one_line(_text(line))
        stops = adviser(state, errors=errors)
    except InputError as error:
        return document | {"error": str(error)}
    names = [own.get("name") if isinstance(own, dict) else None for own in state["pickers"]]
    if any(name is not None for name in names):
        document["pickers"] = [name if isinstance(name, str | int) else None for name in names]
    return document | {"stops": stops} | ({"errors": errors} if errors else {})


def _warning_of_due_times(adviser: Adviser) -> Adviser:
    has_warned = False

    def advise(state: Any, **options: Any) -> list[list[dict[str, Any]]]:
        nonlocal has_warned
        stops = adviser(state, **options)
        dues = (order.get("due") for order in state["orders"] if isinstance(order, dict))
        if not has_warned and any(due is not None for due in dues):
            has_warned = True
            text = (
                "the orders have due times, which the default objective, turnover, ignores, so "
                "some may be hours late: give --objective labour or --objective tardiness"
            )
            warnings.warn(text, InputWarning, stacklevel=1)
        return stops

    return advise


def _adviser(args: argparse.Namespace) -> Adviser:
    from obsrp.agents.loading import playable
    from obsrp.planning import locations
    from obsrp.planning.advice import advise

    if args.file is None and args.setting is None:
        raise InputError("name the warehouse: give its FILE, or --setting")
    if args.pickers is not None:
        raise InputError("--pickers does not apply, since each state lists its own pickers")
    objective, options = (
        args.objective or "turnover",
        checked(recipes.expanded(input_options(args))),
    )
    # Only a log has a use of its own for the flags that place the codes.
    own = argparse.Namespace(**vars(args))
    if args.file is None or args.file.lower().endswith(".json"):
        vars(own).update(dict.fromkeys((*locations.OPTIONS, "recipe")))
    site = _read_site(args.file, own) if args.file else read_setting(args.setting, own)
    codes = None
    if options.keys() & {"locations", "location_pattern"}:
        codes = locations.CodeReader(site.warehouse, options)
        if "{aisle" in options.get("location_pattern", "") and "first_aisle" not in options:
            text = "the codes' aisles are taken to count from 1, or from A (--first-aisle)"
            warnings.warn(text, InputWarning, stacklevel=1)
    adviser = partial(
        advise,
        playable(args.policy, objective),
        site=site,
        objective=objective,
        locations=codes,
        freeze=args.freeze,
        setting=as_setting(args.setting) if args.file and args.setting else None,
        notice=args.notice,
    )
    # Flags that do not go together then end the command, and do not fail every line.
    team = [{"place": site.warehouse.depot}] * site.picker.count
    adviser({"time": 0, "pickers": team, "orders": []})
    return adviser


def _read_site(path: str, args: argparse.Namespace) -> Instance:
    """The file of `--warehouse` will do too: it has no orders, and flags may give its picker."""
    document = read_json(path) if path.lower().endswith(".json") else None
    if not isinstance(document, dict) or "warehouse" not in document or "orders" in document:
        return read_instance(path, args)
    options = checked(input_options(args))
    warn_of_unused(options, (*PICKER, *CHANGES), path, "a warehouse")
    with located(path):
        picker = {**fields.record(document.get("picker", {}), "picker", ())}
        picker |= picker_options(options)
        if missing := [key for key in ("speed", "pick_time", "capacity") if key not in picker]:
            raise InputError(f"the picker is not described: give {', '.join(map(flag, missing))}")
        site = Instance.from_dict(document | {"picker": picker, "orders": []})
        return changed([site], options, path)[0]


def _lines(stream: IO[bytes]) -> Iterator[bytes]:
    """Of a line that is too long, only so much is kept as shows that."""
    while line := stream.readline(MAX_LINE_BYTES + 1):
        rest = line
        while len(rest) > MAX_LINE_BYTES and not rest.endswith(b"\n"):
            rest = stream.readline(MAX_LINE_BYTES + 1)
        yield line


def _text(line: bytes) -> str:
    if len(line) > MAX_LINE_BYTES:
        raise InputError(f"the line is longer than the limit of {MAX_LINE_BYTES // 2**20} MB")
    if b"\0" in line:
        raise InputError("the line has zero bytes, as UTF-16 does: send UTF-8")
    try:
        return line.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start + 1} of the line is not UTF-8: send UTF-8") from None
