"""The figures that Lorenz, Otto and Gendreau print (arXiv 2410.14316), to set beside ours.

A block has a line for each of the paper's four settings and one for all of them, in the columns of
the table that has its name. A dash stands where the paper has no figure.
"""

from collections.abc import Sequence
from itertools import accumulate

from obsrp.demand import PAPER_SETTINGS

INSTANCES = 20
ORDERS = 15
OVERALL = "all"

Figures = list[str | None]

_BLOCKS = {
    ("batch_sizes", "makespan"): "-\n-\n-\n- - - 53\n-",
    ("batch_sizes", "turnover"): "-\n-\n-\n-\n48",
    ("fifo", "makespan"): """
        2.7 34 5.1 34
        2.2 26 4.0 26
        1.9 23 4.2 29
        1.3 25 4.0 26
        2.0 27 4.3 29""",
    ("fifo", "turnover"): """
        2.6 29 6.5 43
        1.6 16 5.0 33
        2.3 24 5.7 38
        1.0 14 5.4 36
        1.8 21 5.6 37""",
    ("savings", "makespan"): """
        0.36 4.8 69 0.28
        0.33 4.4 68 0.26
        0.37 4.7 71 0.27
        -
        0.35 4.6 70 0.27""",
    ("savings", "turnover"): """
        0.37 4.2 72 0.28
        0.37 3.4 79 0.26
        0.40 4.5 81 0.27
        -
        0.38 4.0 77 0.27""",
    # The first share is printed as 5, but 7.7 orders of 15 are 51%.
    ("intervention", "makespan"): "7.7 51\n10.3 69\n8.8 59\n11.4 76\n9.5 64",
    ("intervention", "turnover"): "7.8 52\n10.7 71\n8.9 59\n10.1 67\n9.4 62",
    ("waiting_totals", "makespan"): """
        2488 277 10  15 1 16 1
        2447 729 27  77 3 37 1
        1975 320 15  58 3 23 1
        1773 193  9 111 6 83 4
        2171 380 15  65 3 40 2""",
    ("waiting_totals", "turnover"): """
        2569 275 10  3 0 17 1
        2496 791 29  2 0 16 1
        2016 374 17  6 0 11 1
        1842 294 14 10 0 13 1
        2225 434 17  5 0 14 1""",
    ("waiting_spells", "makespan"): """
        0.6  4 27  55 0.8  5 22 32
        1.1  7 70 126 1.1  7 35 46
        1.1  7 55 101 0.7  5 35 50
        1.7 11 66 105 2.3 15 36 67
        1.1  7 59 106 1.2  8 33 48 28""",
    ("waiting_spells", "turnover"): """
        0.1 1 34 51 0.8 5 22 37
        0.2 1 12 20 1.2 8 14 21
        0.5 3 14 21 0.8 5 14 19
        0.6 4 17 32 1.0 7 13 22
        0.3 2 17 32 0.9 6 15 24 41""",
    ("depot_waits", "makespan"): """
        2.3 15 134 22
        3.8 25 164 43
        2.9 19 103 21
        2.8 19  92 21
        3.0 20 123 27""",
    ("depot_waits", "turnover"): """
        3.3 22 116 23
        4.5 30 184 52
        3.7 25 115 33
        3.9 26  95 27
        3.9 26 128 34""",
    ("late_start", "makespan"): "0.0 0.0\n0.1 2.4\n0.0 0.2\n0.3 6.6\n0.1 6.6",
    ("reopt_savings", "makespan"): """
        0.36  0.00 71  2
        0.33  0.00 66 -2
        0.36 -0.01 70 -1
        -
        0.35  0.00 69 -1""",
    ("reopt_savings", "turnover"): """
        0.39 0.02 79  7
        0.40 0.03 92 13
        0.46 0.06 87  6
        -
        0.42 0.04 86  9""",
    ("relocation", "makespan"): """
        213  8 5.9 39
        381 15 9.0 60
        269 14 7.1 47
        356 19 8.8 58
        305 14 7.7 51""",
    ("relocation", "turnover"): """
        215  8 6.1 41
        386 15 9.3 62
        274 13 7.6 50
        314 17 8.0 53
        297 13 7.7 52""",
    ("intervention_effect", "makespan"): """
        6.3 11.2 -2.8 7.6 7.5 14.8 -2.0 13.3
        5.1 15.2 -2.1 9.0 6.6 17.2 -1.7 15.5
        8.0 16.6 -3.4 10.6 8.8 17.4 -2.3 16.4
        8.6 20.2 -3.8 13.8 9.4 25.9 -4.0 20.3
        7.0 20.2 -3.0 13.7 8.1 25.9 -2.5 20.3""",
    # The last line's -6.0 is as printed. The mean of the four above it is -11.4.
    ("intervention_effect", "turnover"): """
        37.7  54.0 -13.3 39.7 48.3  95.9 -15.5 49.0
        46.7  75.7 -12.5 54.6 63.1  93.3 -10.5 88.0
        47.3 101.1 -18.1 52.5 61.6 106.1 -13.1 83.1
        49.7  93.2 -20.8 54.9 64.1  97.1  -6.4 92.1
        45.3 101.1 -16.6 54.6 59.3 106.1  -6.0 92.1""",
}

# Table 14: the gap of vtwb, its change at each step, and the gap of reopt-star.
_MEAN_STEPS = {
    "makespan": [
        (19.9, -9.5, -2.9, -1.0, -3.0, -0.5, 0.0, 3.0),
        (10.9, -2.1, -2.6, -0.2, -2.8, 0.2, -0.5, 2.7),
        (12.4, -2.6, -1.4, -1.1, -2.7, 0.0, -0.7, 3.9),
        (22.1, -3.9, -8.3, -4.7, -0.4, 0.0, -0.9, 3.9),
    ],
    "turnover": [
        (113.2, -42.7, -5.1, -8.7, -34.2, 0.0, -3.2, 19.2),
        (147.6, -21.5, -3.6, -8.3, -79.9, 0.0, -8.2, 26.0),
        (107.9, -17.2, -7.1, -9.2, -45.2, 0.0, -3.2, 26.0),
        (123.4, -17.8, -22.5, -12.5, -42.2, 0.0, -2.5, 26.4),
    ],
}
_WORST_STEPS = {
    "makespan": [
        (34.4, -15.1, -5.1, 1.3, -8.0, -1.6, 0.0, 6.0),
        (23.5, -4.6, -5.4, -3.1, -1.3, -0.1, -1.0, 8.0),
        (28.4, -10.5, -1.4, 0.1, -5.9, -1.9, 0.0, 8.8),
        (65.5, -12.6, -34.5, -8.2, 3.4, -1.2, 0.0, 12.5),
    ],
    "turnover": [
        (151.5, -27.9, -17.5, -9.5, -56.9, 0.0, -10.6, 29.1),
        (278.4, -10.3, -21.2, -4.5, -187.6, 0.0, -14.1, 40.5),
        (180.3, -0.8, -5.0, 0.1, -122.1, 0.0, -4.1, 48.8),
        (181.8, -26.0, -10.6, -4.9, -85.9, 0.0, -1.3, 53.0),
    ],
}

#: For makespan on small_c2_r200: each statistic at 15, 18 and 21 orders, and the test's p-value.
VALIDATION = {
    "non-consecutive batches": ("26", "23", "18", "0.35"),
    "orders out of FIFO position": ("26", "28", "17", "0.08"),
    "savings of a pair": ("0.33", "0.38", "0.33", "0.02"),
    "pairs above the random median": ("68", "75", "71", "0.18"),
    "savings of a random pair": ("0.26", "0.27", "0.26", "0.77"),
    "released after the departure": ("69", "62", "69", "0.58"),
    "idle, of the makespan": ("27", "15", "23", "0.01"),
    "batch extension, of the makespan": ("3", "7", "6", "0.02"),
    "better fit, of the makespan": ("1", "2", "2", "1.00"),
    "batch extension, of all orders": ("7", "12", "14", "< 0.01"),
    "batch extension, mean": ("70", "92", "73", "0.43"),
    "batch extension, 80th percentile": ("126", "166", "123", None),
    "better fit, of all orders": ("7", "6", "5", "0.97"),
    "better fit, mean": ("35", "39", "52", "0.57"),
    "better fit, 80th percentile": ("46", "36", "69", None),
    "relocation, of the makespan": ("15", "15", "16", "0.72"),
    "relocation, of all orders": ("60", "54", "60", "0.77"),
    "makespan": ("2447", "2571", "3395", None),
}

#: Tables 4 and 5, for the four settings and then 18 and 21 orders. Each line has the median and the
#: most items, the DP's mean and longest seconds, the share that it solved in an hour, the mean and
#: the largest share of time that its rules save, and the mean and the largest gap of the MIP.
SOLVERS = {
    "makespan": """
        37.5 44 1478 3430  90 26 85 11.6 37.3
        22   26   51  119 100 49 99  0.5  3.7
        22.5 27   74  123 100 27 82  0.9  4.1
        22.5 25 1428 3226 100 30 72  0.8  4.4
        27   30  755 1531 100 43 96  3.1 13.0
        29   34 1216 3396  25  -  -  0.0  0.1""",
    "turnover": """
        37   40 1498 2512  80 - - 38 141
        22   26   62  138 100 - -  9  49
        22.5 27   93  159 100 - -  8  26
        22   25 1576 3267  95 - - 27 169
        27   30  955 1801 100 - - 13  32
        30   34  810 2410  20 - - 18  27""",
}


def figures(table: str, objective: str, group: str) -> Figures:
    """The paper's figures for one row, from its first column on."""
    if table.startswith("ladder"):
        rows = [[f"{value + 0.0:.1f}" for value in row] for row in _ladder(table, objective)]
        return list(rows[(*PAPER_SETTINGS, OVERALL).index(group)])
    if (table, objective) not in _BLOCKS:
        return []
    return parsed(_BLOCKS[table, objective])[(*PAPER_SETTINGS, OVERALL).index(group)]


def parsed(block: str) -> list[Figures]:
    return [[None if w == "-" else w for w in line.split()] for line in block.strip().splitlines()]


def _ladder(table: str, objective: str) -> list[Sequence[float]]:
    """The paper prints steps. The gap at each rung, and the line for all, follow from them."""
    steps = (_WORST_STEPS if table == "ladder_worst" else _MEAN_STEPS)[objective]
    rows: list[Sequence[float]] = [
        row[1:-1] if table == "ladder_steps" else [*accumulate(row[:-2]), row[-1]] for row in steps
    ]
    columns = zip(*rows, strict=True)
    return [*rows, [max(c) if table == "ladder_worst" else sum(c) / len(c) for c in columns]]
