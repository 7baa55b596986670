/* A Lagrangian relaxation for a sum of costs. Each delivery of an order earns its price, and
 * nothing says how often it is delivered. What is left is a shortest path through time for each
 * picker. */
#ifndef OBSRP_RELAXATION_H
#define OBSRP_RELAXATION_H

#include "solver/columns/pool.h"
#include "solver/columns/pricing.h"
#include "solver/core/task.h"
#include "solver/labels/labels.h"

/* The coarse grid has so many ticks in the tour of a typical order. */
#define OBSRP_TICKS_A_TOUR 18
/* In ticks of the coarse grid: how overdue an option may be where prices are only a guide. */
#define OBSRP_LEEWAY 7

/* One timing of a batch, with the starts at which it is worth using. */
typedef struct {
    obsrp_lower_timing timing;
    double last_start;
    double weight, credit; /* a return at `t` adds weight * t - credit, before prices */
    int32_t batch;
} obsrp_tour_option;

/* The method's state: how far the prices have been tuned. */
typedef struct {
    int32_t num_orders; /* of the piece */
    bool tuned;         /* the prices are as good as they get */
    bool explored;      /* with those prices, a wider postponing beam would find nothing */
    double temperature; /* at which they are to be balanced next, or 0 before the first */

    obsrp_pool *pool;         /* the batches generated so far, or NULL */
    double ceiling;           /* on the prices over a pool, or 0 before the first */
    double unserved;          /* how many orders the relaxation leaves out for that reason */
    double most_pricing_work; /* the most that an exact pricing has been given */
    double pricing_work;      /* about what an exact pricing takes under the ceiling */
} obsrp_tuning;

typedef struct {
    obsrp_task *task;
    obsrp_tuning *tuning;
    obsrp_batches *batches;
    double origin;     /* no tour gains by starting sooner */
    double horizon;    /* every option is back by then */
    bool has_absences; /* a picker is missing at some time before the solution ends */
    double step; /* of the coarse grid. An order that takes less is left out, at a price of 0. */
    OBSRP_VECTOR(obsrp_tour_option) options; /* by falling last start */

    /* Where the batches are too many to list, the options come from a pool. Otherwise it is NULL.
     */
    obsrp_pool *pool;
    obsrp_pricing pricing;
    double leeway;   /* a batch that loses less than this against the future is worth generating */
    double given_up; /* of the future, by the last exact pricing, to finish within its work */
} obsrp_relaxation;

/* So many pickers start work at a time, or if the number is below 0, stop. */
typedef struct {
    double time;
    int32_t pickers;
} obsrp_arrival;

static inline int32_t obsrp_count_arrivals(const obsrp_relaxation *relaxation)
{
    return relaxation->has_absences ? relaxation->task->problem->num_staffing : 1;
}

obsrp_arrival obsrp_arrival_at(const obsrp_relaxation *relaxation, int32_t index);

/* The bound for the whole piece. Over a pool, it is one only after an exact pricing. */
double obsrp_root_bound(const obsrp_relaxation *relaxation, const obsrp_cost_to_go *cost_to_go);

/* Lists the options that deliver each of their orders for no more than its price plus `margin`.
 * Returns 0 if there are too many. `prices` is by order of the problem. */
int obsrp_list_options(obsrp_relaxation *relaxation, const double *prices, double margin);

double obsrp_batch_price(const obsrp_batches *batches, int32_t batch, const double *prices);

static inline bool obsrp_is_priced(const obsrp_relaxation *relaxation, int32_t order)
{
    const obsrp_order *facts = &relaxation->task->problem->orders[order];
    return facts->counts && facts->solo.walk > 1.001 * relaxation->step;
}

/* The last completion at which an order costs no more than `price`. */
static inline double obsrp_paid_until(const obsrp_order *order, double price)
{
    return price < 0 ? -INFINITY : obsrp_last_completion(order->cost, price);
}

/* prices.c. Moves the task's prices towards those that give the best bound. Marks them as
 * tuned once more work would not help. */
int obsrp_tune_prices(obsrp_relaxation *relaxation);

/* Solves on as fine a grid as `work` allows. Returns 0 if it cannot. Over a pool, the result is not
 * a bound before obsrp_price_tours has lowered it. */
int obsrp_solve_relaxation(obsrp_relaxation *relaxation, const double *prices, double work,
                           obsrp_cost_to_go *cost_to_go);
void obsrp_cost_to_go_clear(obsrp_cost_to_go *cost_to_go);

/* generation.c. Tunes the prices over the pool, and solves for a bound. Returns 0 if it
 * cannot. */
int obsrp_generate_tours(obsrp_relaxation *relaxation, obsrp_cost_to_go *cost_to_go, double work);

/* windows.c. Adds batches that beat the future to the pool, in about so much work. If it does so
 * `exactly`, and is not interrupted, it leaves a future that no batch beats. */
int obsrp_price_tours(obsrp_relaxation *relaxation, obsrp_cost_to_go *cost_to_go, bool exactly,
                      double work);

/* postponing.c. Looks for a better solution, and lists the options anew. */
int obsrp_search_postponing(obsrp_relaxation *relaxation, const obsrp_cost_to_go *cost_to_go);

#endif
