/* Prices on the team's time: a tour pays for each second in which it keeps a picker busy. */
#ifndef OBSRP_TIME_PRICES_H
#define OBSRP_TIME_PRICES_H

#include "solver/core/problem.h"

#define OBSRP_MOST_PERIODS 200

/* A second between from[i] and from[i + 1] costs price[i]. No tour starts before the first of these
 * times, and from the last on, time is free. All zero is no prices. */
typedef struct {
    int32_t count;
    double from[OBSRP_MOST_PERIODS + 1], price[OBSRP_MOST_PERIODS + 1];
} obsrp_time_prices;

/* Of the seconds from `start` to `end`. */
double obsrp_price_of_time(const obsrp_time_prices *prices, double start, double end);

/* The orders of a tour, whose costs count as no less than `least_cost`. */
typedef struct {
    const int32_t *orders;
    int32_t count;
    obsrp_lower_timing timing;
    double least_cost;
} obsrp_priced_tour;

typedef struct {
    double finish;
    double charge; /* the orders' costs, and the price of the walk that ends then */
    int32_t steps; /* that it took to find */
} obsrp_return;

/* The return with the least charge. */
obsrp_return obsrp_cheapest_return(const obsrp_time_prices *prices, const obsrp_problem *problem,
                                   obsrp_priced_tour tour);

static inline double obsrp_cost_of_batch(const obsrp_problem *problem, const int32_t *orders,
                                         int32_t count, double finish)
{
    double sum = 0;
    for (int32_t index = 0; index < count; index++) {
        sum += obsrp_completion_cost(&problem->orders[orders[index]], finish);
    }
    return sum;
}

#endif
