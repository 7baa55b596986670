/* A Lagrangian relaxation for turnover. Each delivery of an order earns its price, and nothing
 * says how often it is delivered. What is left is a shortest path through time. */
#ifndef OBSRP_RELAXATION_H
#define OBSRP_RELAXATION_H

#include "solver/labels.h"
#include "solver/task.h"

/* In ticks of the coarse grid: how overdue an option may be where prices are only a guide. */
#define OBSRP_LEEWAY 7

/* One timing of a batch, with the starts at which it is worth using. */
typedef struct {
    obsrp_timing timing;
    double last_start;
    double weight, credit; /* a return at `t` adds weight * t - credit, before prices */
    int32_t batch;
} obsrp_option;

typedef struct {
    obsrp_task *task;
    obsrp_batches *batches;
    double origin;  /* no tour gains by starting sooner */
    double horizon; /* every option is back by then */
    double step;    /* of the coarse grid. An order that takes less is left out, at a price of 0. */
    OBSRP_VECTOR(obsrp_option) options; /* by falling last start */
} obsrp_relaxation;

/* Lists the options that deliver each of their orders before its release, plus its price, plus
 * `margin`. Returns 0 if there are too many. `prices` is by order of the problem. */
int obsrp_list_options(obsrp_relaxation *relaxation, const double *prices, double margin);

double obsrp_batch_price(const obsrp_batches *batches, int32_t batch, const double *prices);

static inline bool obsrp_is_priced(const obsrp_relaxation *relaxation, int32_t order)
{
    return relaxation->task->problem->orders[order].solo.walk > 1.001 * relaxation->step;
}

/* pricing.c. Moves the task's prices towards those that give the best bound. Returns 1 once more
 * work would not help, and 0 before that. */
int obsrp_tune_prices(obsrp_relaxation *relaxation);

/* The relaxation, solved on a fine grid with all times rounded down. */
struct obsrp_outlook {
    const obsrp_problem *problem;
    int32_t first;
    const double *prices; /* by order of the problem */
    double *later_prices; /* their sum from each order of the piece on */
    double origin, ticks_a_second;
    int32_t num_ticks;
    double *future; /* by tick: the least sum of turnovers, less prices, from then on */
};

/* Solves for the task's prices, on as fine a grid as `work` allows. Returns 0 if it cannot. */
int obsrp_look_out(obsrp_relaxation *relaxation, double work, obsrp_outlook *outlook);
void obsrp_outlook_clear(obsrp_outlook *outlook);

/* postponing.c. Looks for a better plan, and lists the options anew. */
int obsrp_search_postponing(obsrp_relaxation *relaxation, const obsrp_outlook *outlook);

static inline double obsrp_future(const obsrp_outlook *outlook, double time)
{
    double tick = obsrp_max(0, (time - outlook->origin) * outlook->ticks_a_second + 1e-7);
    return outlook->future[(int32_t)obsrp_min(tick, outlook->num_ticks)];
}

static inline double obsrp_priced_bound(const obsrp_outlook *outlook, const obsrp_label *label)
{
    double bound = label->value + obsrp_future(outlook, label->time);
    int32_t order = label->first;
    /* The path never delivers an order at a loss, so one that is overdue adds its overrun. */
    for (uint64_t window = label->window; window != 0; window >>= 1, order++) {
        if (!(window & 1)) {
            const obsrp_order *facts = &outlook->problem->orders[order];
            double soonest = obsrp_finish(facts->solo, label->time) - facts->release;
            bound += obsrp_max(outlook->prices[order], soonest);
        }
    }
    return bound + outlook->later_prices[order - outlook->first];
}

#endif
