/* A cache of batches, each with what is known about its routes. */
#ifndef OBSRP_BATCHES_H
#define OBSRP_BATCHES_H

#include "model/index_map.h"
#include "route/search.h"
#include "solver/core/problem.h"

/* Up to here, a search computes the exact timings of any batch that it cannot rule out. */
#define OBSRP_CHEAP_STOPS 9

/* From `last_due` on, some orders cost `weight` times their completion, less `credit`. */
typedef struct {
    double weight, credit, last_due;
} obsrp_costs;

static inline obsrp_costs obsrp_with_cost(obsrp_costs costs, obsrp_order_cost cost)
{
    return (obsrp_costs){costs.weight + cost.rate + cost.late_rate,
                         costs.credit + cost.rate * cost.release + cost.late_rate * cost.due,
                         obsrp_max(costs.last_due, cost.due)};
}

static inline obsrp_costs obsrp_with_order(obsrp_costs costs, const obsrp_order *order)
{
    return obsrp_with_cost(costs, order->cost);
}

static inline double obsrp_cost_of_orders(const obsrp_problem *problem, obsrp_costs costs,
                                          const int32_t *orders, int32_t count, double finish)
{
    if (finish >= costs.last_due) {
        return costs.weight * finish - costs.credit;
    }
    double sum = 0;
    for (int32_t index = 0; index < count; index++) {
        sum += obsrp_completion_cost(&problem->orders[orders[index]], finish);
    }
    return sum;
}

typedef struct {
    /* No route beats `lower`. Each of the timings belongs to a real route, and if the batch is
     * `exact` they hold the best for every start. All include the set-up. */
    obsrp_lower_timing lower;
    int32_t first_timing, num_timings;
    int32_t first_order, num_orders;
    int32_t num_stops;
    int32_t first_route; /* where its timings' sequences are, if they were dear to find, or -1 */
    float work_spent;    /* by the last search for exact routes, which failed */
    bool exact, searched;
    double searched_at; /* the start for which local search found the last timing */
    obsrp_costs costs;
} obsrp_batch;

typedef struct {
    const obsrp_problem *problem;
    obsrp_budget *budget;
    obsrp_router router;
    obsrp_index_map by_key;
    OBSRP_VECTOR(obsrp_batch) list;
    OBSRP_VECTOR(int32_t) orders;
    OBSRP_VECTOR(obsrp_timing) timings;
    OBSRP_VECTOR(int32_t) sequences;
    struct {
        OBSRP_VECTOR(obsrp_stop) stops;
        OBSRP_VECTOR(int32_t) sequence, other;
        obsrp_routes routes;
    } scratch;
} obsrp_batches;

void obsrp_batches_init(obsrp_batches *batches, const obsrp_problem *problem, obsrp_budget *budget);
void obsrp_batches_clear(obsrp_batches *batches);

/* Returns the number of the batch of these orders, which ascend and lie outside the cache. */
int obsrp_find_batch(obsrp_batches *batches, const int32_t *orders, int32_t count);

/* Makes the batch exact if it has at most `most_stops` stops. Returns 1 if that changed it. Beyond
 * 20 stops with releases in play, this can take seconds and may fail. */
int obsrp_refine_batch(obsrp_batches *batches, int32_t batch, int32_t most_stops);

/* Looks for a better route from `start`, once, if the known ones miss the lower bound. */
int obsrp_sharpen_batch(obsrp_batches *batches, int32_t batch, double start);

/* The same, but with iterated local search, for the tours of a schedule that is to be kept. */
int obsrp_polish_batch(obsrp_batches *batches, int32_t batch, double start);

/* Tries to make a route meet the lower bound from `start`, by improving both, with about this much
 * work. Returns 1 if they are still apart and more work might help. */
int obsrp_settle_batch(obsrp_batches *batches, int32_t batch, double start, double work);

/* Writes the problem's stops in a sequence that is as good from `start` as any known timing. */
int obsrp_route_batch(obsrp_batches *batches, int32_t batch, double start, int32_t *stops);

/* Once the cache is large, forgets all batches. */
void obsrp_trim_batches(obsrp_batches *batches);

static inline const int32_t *obsrp_batch_orders(const obsrp_batches *batches, int32_t batch)
{
    return batches->orders.data + batches->list.data[batch].first_order;
}

static inline double obsrp_known_finish(const obsrp_batches *batches, int32_t batch, double start)
{
    const obsrp_batch *facts = &batches->list.data[batch];
    const obsrp_timing *timings = batches->timings.data + facts->first_timing;
    double finish = obsrp_finish(timings[0], start);
    for (int32_t index = 1; index < facts->num_timings; index++) {
        finish = obsrp_min(finish, obsrp_finish(timings[index], start));
    }
    return finish;
}

static inline double obsrp_least_finish(const obsrp_batches *batches, int32_t batch, double start)
{
    const obsrp_batch *facts = &batches->list.data[batch];
    return facts->exact ? obsrp_known_finish(batches, batch, start)
                        : obsrp_lower_finish(facts->lower, start);
}

/* obsrp_least_finish comes from so many timings, by ascending walk. One bounds each route. */
static inline int32_t obsrp_num_least_timings(const obsrp_batches *batches, int32_t batch)
{
    const obsrp_batch *facts = &batches->list.data[batch];
    return facts->exact ? facts->num_timings : 1;
}

static inline obsrp_lower_timing obsrp_least_timing(const obsrp_batches *batches, int32_t batch,
                                                    int32_t index)
{
    const obsrp_batch *facts = &batches->list.data[batch];
    return facts->exact ? obsrp_as_lower(batches->timings.data[facts->first_timing + index])
                        : facts->lower;
}

/* The value of a schedule, once the batch has come back at `finish`. */
static inline double obsrp_add_tour(const obsrp_batches *batches, double value, int32_t batch,
                                    double finish)
{
    const obsrp_batch *facts = &batches->list.data[batch];
    if (!obsrp_is_sum(batches->problem->objective)) {
        return obsrp_max(value, finish);
    }
    return value + obsrp_cost_of_orders(batches->problem, facts->costs,
                                        obsrp_batch_orders(batches, batch), facts->num_orders,
                                        finish);
}

#endif
