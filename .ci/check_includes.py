"""Checks that the includes of the C core point one way."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

# The folders of csrc, lowest first. A file may include its own folder and those of earlier lines.
LAYERS = [
    ["model"],
    ["demand", "route"],
    ["search"],
    ["solver", "paper"],
    ["solver/core"],
    ["solver/columns"],
    ["solver/labels"],
    ["solver/heuristics"],
    ["solver/lagrangian", "solver/partition", "solver/backlog"],
    ["solver/driver"],
    ["online/simulator"],
    ["online/replanning"],
    ["online/policies"],
    ["online/environment"],
]

LEVELS = {folder: level for level, folders in enumerate(LAYERS) for folder in folders}
INCLUDE = re.compile(r'^\s*#\s*include\s*"([^"]+)"', re.MULTILINE)


def faults(core: Path) -> Iterator[str]:
    for path in sorted(core.rglob("*.[ch]")):
        name = path.relative_to(core).as_posix()
        folder = name.rpartition("/")[0]
        if folder not in LEVELS:
            yield f"{name}: its folder is not among the layers in {__file__}"
            continue
        for header in INCLUDE.findall(path.read_text(encoding="utf-8")):
            other = header.rpartition("/")[0]
            if other != folder and LEVELS.get(other, len(LAYERS)) >= LEVELS[folder]:
                yield f"{name} includes {header}, which is not in a lower layer"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(__file__).parents[1] / "csrc")) or None)
