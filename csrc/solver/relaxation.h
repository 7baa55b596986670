/* A Lagrangian relaxation for turnover. Each delivery of an order earns its price, and nothing
 * says how often it is delivered. What is left is a shortest path through time. */
#ifndef OBSRP_RELAXATION_H
#define OBSRP_RELAXATION_H

#include "solver/labels.h"

/* The relaxation, solved on a fine grid with all times rounded down. */
struct obsrp_outlook {
    const obsrp_problem *problem;
    int32_t first, end;
    const double *prices; /* by order of the problem */
    double *later_prices; /* their sum from each order of the piece on */
    double origin, ticks_a_second;
    int32_t num_ticks;
    double *future; /* by tick: the least sum of turnovers, less prices, from then on */
};

static inline double obsrp_priced_bound(const obsrp_outlook *outlook, const obsrp_label *label)
{
    double tick = obsrp_max(0, (label->time - outlook->origin) * outlook->ticks_a_second + 1e-7);
    double bound = label->value + outlook->future[(int32_t)obsrp_min(tick, outlook->num_ticks)];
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
