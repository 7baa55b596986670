/* An instance as the searches see it: stops in place of items, and bounds for each order alone. */
#ifndef OBSRP_PROBLEM_H
#define OBSRP_PROBLEM_H

#include "model/budget.h"
#include "route/route.h"
#include "solver/solve.h"

typedef struct {
    double release, size;
    double due;              /* INFINITY if being late costs nothing */
    obsrp_order_cost cost;   /* the cart's is that of all its orders */
    bool counts;             /* whether its completion bears on the value */
    double work;             /* seconds of picking */
    obsrp_lower_timing solo; /* no tour that carries it does better, set-up included */
    double share;            /* of any such tour's duration: the shares of a batch sum to no more */
    int32_t twin; /* an earlier order that need never be delivered later than this one, or -1 */
} obsrp_order;

/* From `time` on, so many pickers are at work. Before it, they have been for so many seconds. */
typedef struct {
    double time, hours;
    int32_t pickers;
} obsrp_staffing;

/* A stop is the items of one order at one place. Stops are numbered order by order. */
typedef struct {
    const obsrp_instance *instance;
    obsrp_objective objective; /* in its units: see obsrp_in_units */
    double unit;
    obsrp_opening opening;
    uint32_t without;
    const obsrp_linear_solver *linear_solver;
    int32_t num_orders;
    /* A solution is made by `team_size` pickers, within their windows. The bounds and searches that
     * know no roster solve an easier problem: `num_pickers` pickers who never leave, as many as are
     * ever at work at once. Without a roster the two are the same. */
    int32_t team_size, num_pickers;
    obsrp_roster roster;      /* on the problem's clock */
    obsrp_staffing *staffing; /* of the roster, by time */
    int32_t num_staffing;
    obsrp_order *orders;
    int32_t *first_stop; /* by order */
    obsrp_stop *stops;
    int32_t *owner;      /* by stop */
    int32_t *first_item; /* by stop, into `items` */
    int32_t *items;
    int32_t most_orders; /* in one tour */
    double reach;        /* the longest time from the depot to a stop, set-up included */
    /* When a picker has to leave the depot to match the opening. Solving some of the orders from
     * then on is a relaxation, even if they could have joined the tour under way. */
    double earliest;
    double time_zero; /* on the instance's clock. All times here count from it. */
    double tolerance; /* two times that differ by less are equal but for rounding */
} obsrp_problem;

int obsrp_problem_init(obsrp_problem *problem, const obsrp_instance *instance,
                       const obsrp_solve_options *options, obsrp_budget *budget);
void obsrp_problem_clear(obsrp_problem *problem);

void obsrp_set_solo(obsrp_problem *problem, int32_t order, obsrp_lower_timing solo);

/* The number of batches of these orders, counted until it passes `most`. */
int32_t obsrp_count_batches(const obsrp_problem *problem, int32_t first, int32_t end, int32_t most);

static inline bool obsrp_uses(const obsrp_problem *problem, obsrp_part part)
{
    return !(problem->without >> part & 1);
}

static inline bool obsrp_is_cart(const obsrp_problem *problem, int32_t order)
{
    return order == 0 && problem->opening.in_tour;
}

/* When the problem of the orders from `first` on begins. */
static inline double obsrp_start_time(const obsrp_problem *problem, int32_t first)
{
    return first == 0 ? problem->opening.time : problem->earliest;
}

/* No tour for the orders from `first` on gains by starting sooner. */
static inline double obsrp_soonest_start(const obsrp_problem *problem, int32_t first)
{
    return obsrp_max(problem->earliest, problem->orders[first].release - problem->reach);
}

static inline double obsrp_completion_cost(const obsrp_order *order, double completion)
{
    return obsrp_cost_at(order->cost, completion);
}

/* A bound on the value of one order, for a picker who is free at `start`. */
static inline double obsrp_solo_bound(const obsrp_problem *problem, int32_t order, double start)
{
    const obsrp_order *facts = &problem->orders[order];
    double finish = obsrp_lower_finish(facts->solo, start);
    return obsrp_is_sum(problem->objective) ? obsrp_completion_cost(facts, finish) : finish;
}

/* The rounding error to allow in the value of `count` orders. Tardiness is often 0, so a huge
 * weight on it must not make whole seconds of the other terms pass for rounding. */
static inline double obsrp_slack(const obsrp_problem *problem, int32_t count)
{
    const obsrp_objective *weights = &problem->objective;
    double others = weights->labour + weights->turnover;
    double late = others > 0 ? obsrp_min(weights->tardiness, 100 * others) : weights->tardiness;
    return problem->tolerance * (obsrp_is_sum(*weights) ? count * (others + late) : 8);
}

/* Whether the bound proves this value of `count` orders. Where that huge weight does count, it
 * rounds the value's last digits. */
static inline bool obsrp_meets_bound(const obsrp_problem *problem, int32_t count, double value,
                                     double bound)
{
    double slack = obsrp_slack(problem, count);
    double more = problem->tolerance * count * problem->objective.tardiness - slack;
    return value <= bound + slack + obsrp_max(obsrp_min(more, 1e-11 * bound), 0);
}

#endif
