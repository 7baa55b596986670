/* The hindsight optimum: the best schedule for orders that are all known. */
#ifndef OBSRP_SOLVE_H
#define OBSRP_SOLVE_H

#include "model/instance.h"
#include "solver/linear_solver.h"

#define OBSRP_MOST_PICKERS 1000

/* Where a solve begins. All zero is the start of a shift. */
typedef struct {
    double time;
    /* With `in_tour`, the first tour is set up and under way at `place`. The instance's order 0
     * then stands for the cart: its size is the load, its items are those still to pick (there
     * may be none), its release is 0, and it counts as `cart_orders` orders (there may be none).
     * Only a single picker with no roster can begin like this. */
    bool in_tour;
    obsrp_point place;
    int32_t cart_orders;
} obsrp_opening;

/* Called about 20 times a second, on the calling thread. A true result stops the solve. */
typedef bool (*obsrp_poll)(void *context, double value, double bound);

/* The solver's parts. Tests switch them off, so that the others have to do the work. */
typedef enum {
    OBSRP_PART_GREEDY,
    OBSRP_PART_PIECES,
    OBSRP_PART_SUFFIXES,
    OBSRP_PART_ANNEALING,
    OBSRP_PART_PRICES,
    OBSRP_PART_BEAM,
    OBSRP_PART_EAGER_ROUTES, /* without it, every batch begins with bounds on its route */
    OBSRP_PART_EXACT_ROUTES, /* without it, those bounds are never refined */
    OBSRP_PART_WIDE_WINDOW,  /* without it, a state remembers three orders, not 64 */
    OBSRP_PART_GENERATION,   /* of batches from prices */
    OBSRP_PART_LISTING,      /* without it, batches are generated even where they are few */
    OBSRP_PART_CUTS,
    OBSRP_PART_SETS,
    OBSRP_PART_PARTITIONS,
    OBSRP_PART_POSITIONS,
    OBSRP_NUM_PARTS
} obsrp_part;

extern const char *const obsrp_part_names[OBSRP_NUM_PARTS];

/* A limit of 0 is no limit. */
typedef struct {
    obsrp_objective objective;
    obsrp_opening opening;
    double time_limit;   /* seconds */
    int64_t work_limit;  /* in steps of some tens of ns. Unlike a time limit, it repeats exactly. */
    size_t memory_limit; /* bytes */
    double target_gap;   /* stop once obsrp_gap is at most this */
    int32_t threads;
    uint64_t seed;               /* of the random choices */
    const obsrp_schedule *start; /* a feasible schedule to improve on, or NULL */
    bool routes_start; /* only its batches and their sequence count, and the solver routes them */
    obsrp_poll poll;
    bool polls_schedule; /* during a poll, the caller's schedule holds the best so far */
    void *poll_context;
    const obsrp_linear_solver *linear_solver; /* or NULL, and large backlogs get weak bounds */
    uint32_t without;                         /* bit `p` switches part `p` off */
} obsrp_solve_options;

typedef enum {
    OBSRP_STOP_OPTIMAL,
    OBSRP_STOP_GAP,
    OBSRP_STOP_TIME,
    OBSRP_STOP_WORK,
    OBSRP_STOP_MEMORY,
    OBSRP_STOP_POLL,
    OBSRP_STOP_EXHAUSTED, /* no method is left that could close the gap */
    OBSRP_NUM_REASONS
} obsrp_stop_reason;

extern const char *const obsrp_reason_names[OBSRP_NUM_REASONS];

/* Where the objective is a mean over the orders, `value` and `bound` are the sums. */
typedef struct {
    double value, bound;
    obsrp_stop_reason reason;
} obsrp_outcome;

/* Fills `schedule` whatever the reason for stopping, unless it returns an error. */
int obsrp_solve(const obsrp_instance *instance, const obsrp_solve_options *options,
                obsrp_schedule *schedule, obsrp_outcome *outcome);

#endif
