"""Lets each benchmark write its own sections of a page of the docs."""

import argparse
import os
import platform
import re
import resource
import sys
import textwrap
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from obsrp.files.atomic import write_text

ROOT = Path(__file__).resolve().parents[1]
PERFORMANCE = ROOT / "docs" / "performance.md"


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 100, break_on_hyphens=False)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def duration(seconds: float) -> str:
    amount, unit = (seconds, "s") if seconds >= 0.1 else (seconds * 1e3, "ms")
    return f"{float(f'{amount:.2g}'):g} {unit}"


def peak_megabytes(usage: resource.struct_rusage | None = None) -> float:
    """The most that a process held, by default this one. A megabyte is 2**20 bytes."""
    peak = (usage or resource.getrusage(resource.RUSAGE_SELF)).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        named = re.search(r"^model name\s*: (.+)", info.read_text(), re.M)
        processor = named[1] if named else processor
    return f"{processor} ({os.cpu_count()} cores, {platform.system()})"


def machine(*packages: str) -> str:
    """The hardware and the versions that a figure was measured with."""
    software = [f"Python {platform.python_version()}"]
    software += [f"{name} {version(name)}" for name in ("obsrp", *packages)]
    return f"{hardware()}, with {', '.join(software)}"


def write_section(page: Path, heading: str, *blocks: str) -> None:
    """Replace the section under `heading`, or add it at the end. The rest of the page stays."""
    old = page.read_text(encoding="utf-8") if page.exists() else "# Performance\n"
    start, *sections = re.split(r"^(?=## )", old, flags=re.M)
    by_heading = {section.partition("\n")[0]: section for section in sections}
    text = "\n\n".join([f"## {heading}", *blocks])
    named = re.compile(r"\s+".join(map(re.escape, hardware().split())))
    if named.search(start):
        text = named.sub("the machine above", text)
    by_heading[f"## {heading}"] = text
    write_text(page, "\n\n".join(part.strip() for part in (start, *by_heading.values())) + "\n")


def write_chosen_sections(
    description: str,
    sections: Mapping[str, tuple[str, Callable[[Path], list[str]]]],
    public: Collection[str],
) -> None:
    """The command line of a script whose parts each measure a section. Those named in `public` read
    other people's files."""
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(sections))
    parser.add_argument("--public", type=Path, metavar="FOLDER")
    parser.add_argument("--page", type=Path, default=PERFORMANCE)
    args = parser.parse_args()
    for part in args.parts or sections:
        if part not in sections:
            parser.error(f"unknown part {part}: choose from {', '.join(sections)}")
        if args.public is None and part in public:
            parser.error(f"{part} needs --public")
        heading, measure = sections[part]
        write_section(args.page, heading, *measure(args.public))
