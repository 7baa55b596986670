/* The objective: what a schedule costs, and what a method may assume of that.
 *
 * An order's cost is convex in its completion and never falls with it, which every method may
 * assume. A method that assumes more has to ask here. */
#ifndef OBSRP_OBJECTIVE_H
#define OBSRP_OBJECTIVE_H

#include "model/warehouse.h"

/* The last return, or else a weighted sum of the seconds that the pickers work, that the orders
 * take from their releases, and that they are late. */
typedef struct {
    bool is_makespan;
    double labour, turnover, tardiness;
} obsrp_objective;

#define OBSRP_MAKESPAN ((obsrp_objective){.is_makespan = true})

/* Each second from `release` to the completion costs `rate`, and each one after `due` costs
 * `late_rate` more. Both times are finite. */
typedef struct {
    double rate, release, late_rate, due;
} obsrp_order_cost;

static inline bool obsrp_is_objective(obsrp_objective objective)
{
    double least = obsrp_min(objective.labour, obsrp_min(objective.turnover, objective.tardiness));
    double sum = objective.labour + objective.turnover + objective.tardiness;
    return least >= 0 && sum < INFINITY && objective.is_makespan == (sum == 0);
}

/* `due` is INFINITY for an order that has no due time. */
static inline obsrp_order_cost obsrp_cost_of(obsrp_objective objective, double release, double due)
{
    bool can_be_late = objective.tardiness > 0 && due < INFINITY;
    return (obsrp_order_cost){objective.turnover, release, can_be_late ? objective.tardiness : 0,
                              can_be_late ? due : 0};
}

static inline double obsrp_cost_at(obsrp_order_cost cost, double completion)
{
    return cost.rate * (completion - cost.release) +
           cost.late_rate * obsrp_max(completion - cost.due, 0);
}

/* The last completion that costs no more than `price`, which is 0 or more. */
static inline double obsrp_last_completion(obsrp_order_cost cost, double price)
{
    double on_time = cost.rate > 0 ? cost.release + price / cost.rate : INFINITY;
    if (cost.late_rate == 0 || on_time <= cost.due) {
        return on_time;
    }
    return cost.due +
           (price - cost.rate * (cost.due - cost.release)) / (cost.rate + cost.late_rate);
}

/* Whether a schedule's value is a sum over its tours. Otherwise it is their last return. */
static inline bool obsrp_is_sum(obsrp_objective objective)
{
    return !objective.is_makespan;
}

/* Whether work costs in itself. Splitting a tour can then be worse although nothing is later. */
static inline bool obsrp_counts_labour(obsrp_objective objective)
{
    return objective.labour > 0;
}

/* Whether only completions cost, and each second of delay costs the same. */
static inline bool obsrp_is_linear(obsrp_objective objective)
{
    return objective.labour == 0 && objective.tardiness == 0;
}

/* How far a value may be from the optimum: a ratio, or seconds an order where that is often 0. */
static inline double obsrp_gap(obsrp_objective objective, double value, double bound, int32_t count)
{
    bool can_be_zero = !objective.is_makespan && objective.labour + objective.turnover == 0;
    return can_be_zero ? (value - bound) / count : value / bound - 1;
}

/* The value of two sets of tours, from the value of each. */
static inline double obsrp_combine(obsrp_objective objective, double one, double other)
{
    return obsrp_is_sum(objective) ? one + other : obsrp_max(one, other);
}

/* Searches divide the weights by this, so that a second of labour costs 1, or without labour a
 * second of an order's delay costs at most 1. */
static inline double obsrp_unit_of(obsrp_objective objective)
{
    return objective.is_makespan            ? 1
           : obsrp_counts_labour(objective) ? objective.labour
                                            : objective.turnover + objective.tardiness;
}

static inline obsrp_objective obsrp_in_units(obsrp_objective objective)
{
    double unit = obsrp_unit_of(objective);
    return (obsrp_objective){objective.is_makespan, objective.labour / unit,
                             objective.turnover / unit, objective.tardiness / unit};
}

#endif
