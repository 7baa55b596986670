"""How many pickers each instance of a log has."""

import numpy as np

from obsrp.files.logs.instances import tours
from obsrp.files.logs.instances.recording import Recording
from obsrp.files.logs.instances.rows import Rows
from obsrp.files.logs.instances.warehouse import House
from obsrp.files.logs.tables.table import Floats, Indices
from obsrp.files.notices import Notices
from obsrp.files.options import splits
from obsrp.instance import MAX_PICKERS


def sizes(log: Rows, recorded: Recording | None, parts: list[Indices], house: House) -> list[int]:
    """The team's size for each instance's rows: as stated, or else as the log shows it."""
    stated = int(house.picker["count"]) if "count" in house.picker else None
    if "picker" in splits(house.options):
        return [house.options.get("pickers", 1)] * len(parts)
    if "picker" in log.labels:
        pickers, source = log.labels["picker"].of_row, f"{log.labels['picker'].title} names"
    elif recorded is not None:
        pickers = np.append(recorded.pickers, 0)[recorded.tour_of_row]
        source = "the recorded tours overlap as those of"
    else:
        return [stated or 1] * len(parts)
    counts = [max(1, int(np.count_nonzero(np.unique(pickers[rows])))) for rows in parts]
    fewest, most = min(counts), max(counts)
    shown = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    said = f"{source} {shown} picker{'s' * (most > 1)}{' in each instance' * (len(parts) > 1)}"
    if most > MAX_PICKERS and stated is None:
        house.notes.doubt(
            "team", f"{said}, which is over the limit, so one gets all the orders (--pickers)"
        )
        return [1] * len(parts)
    if stated is None:
        if most > 1 or "picker" in log.labels:
            house.notes.inform(
                "team", f"{said}, and the team is taken to be that large (--pickers)"
            )
        if log.picked is not None:
            _note_turns(log.picked, pickers, parts[counts.index(most)], most, house.notes)
        return counts
    if (fewest, most) != (stated, stated):
        who = "one gets" if stated == 1 else f"the stated {stated:,} get"
        house.notes.assume("team", f"{said}, and {who} all the orders (--pickers)")
    return [stated] * len(parts)


def _note_turns(
    picked: Floats, pickers: Indices, rows: Indices, count: int, notes: Notices
) -> None:
    """Two shifts of five are no team of ten."""
    rows = rows[(pickers[rows] > 0) & ~np.isnan(picked[rows])]
    if len(rows) < 20 * count:
        return
    rows = rows[np.lexsort((picked[rows], pickers[rows]))]
    first = np.flatnonzero(np.diff(pickers[rows], prepend=-1))
    spans = picked[rows[first]], np.maximum.reduceat(picked[rows], first)
    if (at_once := int(tours.fewest_pickers(*spans).max()) + 1) < count:
        notes.doubt(
            "team",
            f"at most {at_once:,} of {count:,} pickers are at work at one time, while a policy has "
            f"all of them throughout: --pickers {at_once} is the fairer comparison",
        )
