/* The names by which callers know the solver's parts, and its reasons for stopping. */
#include "solver/solve.h"

const char *const obsrp_part_names[OBSRP_NUM_PARTS] = {
    [OBSRP_PART_GREEDY] = "greedy",
    [OBSRP_PART_PIECES] = "pieces",
    [OBSRP_PART_SUFFIXES] = "suffixes",
    [OBSRP_PART_ANNEALING] = "annealing",
    [OBSRP_PART_PRICES] = "prices",
    [OBSRP_PART_BEAM] = "beam",
    [OBSRP_PART_EAGER_ROUTES] = "eager_routes",
    [OBSRP_PART_EXACT_ROUTES] = "exact_routes",
    [OBSRP_PART_WIDE_WINDOW] = "wide_window",
    [OBSRP_PART_GENERATION] = "generation",
    [OBSRP_PART_LISTING] = "listing",
    [OBSRP_PART_CUTS] = "cuts",
    [OBSRP_PART_SETS] = "sets",
    [OBSRP_PART_PARTITIONS] = "partitions",
    [OBSRP_PART_POSITIONS] = "positions",
};

const char *const obsrp_reason_names[OBSRP_NUM_REASONS] = {
    [OBSRP_STOP_OPTIMAL] = "optimal",     [OBSRP_STOP_GAP] = "gap",
    [OBSRP_STOP_TIME] = "time",           [OBSRP_STOP_WORK] = "work",
    [OBSRP_STOP_MEMORY] = "memory",       [OBSRP_STOP_POLL] = "interrupt",
    [OBSRP_STOP_EXHAUSTED] = "exhausted",
};
