"""Draw instances from a named setting, your own, or one fitted to your files."""

import argparse
import json
from pathlib import Path

from obsrp import fields
from obsrp.cli.answers import print_json, print_text
from obsrp.cli.inputs import add_input_flags, refuse_to_overwrite_inputs
from obsrp.cli.runs import read_days
from obsrp.cli.settings import DEFAULT_SETTING, read_setting
from obsrp.demand import MAX_SEED, NAMED_SETTINGS, Setting, generate
from obsrp.errors import InputError
from obsrp.files import write_json


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "setting",
        metavar="SETTING",
        nargs="?",
        help=f"a JSON file, or a name (default small_c2_r200): {', '.join(NAMED_SETTINGS)}",
    )
    add("--setting", dest="setting_flag", metavar="SETTING", help="the same, as a flag")
    add("--fit", metavar="FILE", nargs="+", help="fit the setting to these instances")
    add("--orders", type=int, metavar="N", help="orders an instance (default: the setting's own)")
    add("--seed", type=int, default=0, help="the first instance's seed (default 0)")
    add("--count", type=int, metavar="N", help="write N instances into the folder --output")
    add("--describe", action="store_true", help="write the setting itself, to edit or to keep")
    add("-o", "--output", "--out", metavar="PATH", help="where to write (default: standard output)")
    add_input_flags(parser)


def _setting(args: argparse.Namespace) -> Setting:
    sources = [given for given in (args.setting, args.setting_flag, args.fit) if given is not None]
    if len(sources) > 1:
        raise InputError("give one of SETTING, --setting and --fit")
    if args.fit:
        return Setting.fit(read_days(argparse.Namespace(**vars(args), files=args.fit)))
    return read_setting(sources[0] if sources else DEFAULT_SETTING, args)


def _write_many(setting: Setting, args: argparse.Namespace) -> list[str]:
    if args.describe or args.output is None:
        raise InputError("--count needs a folder as --output, and does not go with --describe")
    count = fields.integer(args.count, "--count", 1, 1_000_000)
    fields.integer(args.seed, "--seed", 0, MAX_SEED - count + 1)
    try:
        Path(args.output).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{args.output}: cannot make the folder: {error.strerror}") from None
    paths = []
    for seed in range(args.seed, args.seed + count):
        instance = generate(setting, args.orders, seed)
        # A setting's name is a user's text, and must not lead out of the folder.
        stem = "".join(letter if letter.isalnum() else "_" for letter in instance.name[-100:])
        paths.append(str(Path(args.output, f"{stem}.json")))
        write_json(paths[-1], instance.to_dict())
    return paths


def run(args: argparse.Namespace) -> int:
    refuse_to_overwrite_inputs(
        [args.output], [args.setting, args.setting_flag, *(args.fit or ())], args
    )
    if args.count is None and Path(args.output or "").suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{args.output}: this writes JSON: choose a name that ends in .json")
    setting = _setting(args)
    if args.count is not None:
        paths = _write_many(setting, args)
    else:
        if not args.describe:
            document = generate(setting, args.orders, args.seed).to_dict()
        elif args.orders is None:
            document = setting.to_dict()
        else:
            document = setting.replace(orders=args.orders).to_dict()
        if args.output is None:
            print(json.dumps(document))
            return 0
        write_json(args.output, document)
        paths = [args.output]
    if args.json:
        print_json(args, {"format": 1, "files": paths})
    else:
        print_text(
            args, f"wrote {paths[0] if len(paths) == 1 else f'{len(paths)} files to {args.output}'}"
        )
    return 0
