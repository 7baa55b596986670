/* Routed tours for annealing, into which an order can be put without routing them again. */
#ifndef OBSRP_TOURS_H
#define OBSRP_TOURS_H

#include "solver/core/solution.h"

/* One stop of a route. A last step, whose stop is -1, goes back to the depot. */
typedef struct {
    obsrp_point place;
    int32_t stop;
    double leg;  /* the walk that leads to it */
    double rest; /* the duration from the arrival here to the return, without waiting */
    /* The floors that the stops before it give, and those from it on. */
    double floor_before, floor_after;
} obsrp_step;

/* Its steps never change, so a copy of it stays good. */
typedef struct {
    obsrp_timing timing;
    obsrp_costs costs;
    double load;
    int32_t first_step, num_stops, num_orders;
    bool is_under_way;
} obsrp_tour;

typedef struct {
    const obsrp_problem *problem;
    obsrp_batches *batches;
    double pace; /* seconds a metre */
    OBSRP_VECTOR(obsrp_step) steps;
    OBSRP_VECTOR(int32_t) numbers; /* scratch */
} obsrp_tours;

void obsrp_tours_clear(obsrp_tours *tours);

static inline const obsrp_step *obsrp_steps_of(const obsrp_tours *tours, const obsrp_tour *tour)
{
    return tours->steps.data + tour->first_step;
}

/* What its orders add to a sum, or 0 for makespan. */
double obsrp_early_tour_cost(const obsrp_tours *tours, const obsrp_tour *tour, double finish);

static inline double obsrp_tour_cost(const obsrp_tours *tours, const obsrp_tour *tour,
                                     double finish)
{
    return finish >= tour->costs.last_due ? tour->costs.weight * finish - tour->costs.credit
                                          : obsrp_early_tour_cost(tours, tour, finish);
}

/* From the tour that begins at `visits`, and back. */
int obsrp_read_tour(obsrp_tours *tours, const obsrp_visit *visits, obsrp_tour *tour);
void obsrp_write_tour(const obsrp_tours *tours, const obsrp_tour *tour, obsrp_visit *visits);

/* Gives the tour its own copy of its steps, from another array. */
int obsrp_copy_steps(obsrp_tours *tours, const obsrp_step *from, obsrp_tour *tour);

/* Takes out the orders that are marked. */
int obsrp_take_out(obsrp_tours *tours, const bool *marked, obsrp_tour *tour);

/* Puts each of the order's stops where it suits a tour from `start` best. All zero is a tour with
 * no order. */
int obsrp_put_in(obsrp_tours *tours, int32_t order, double start, obsrp_tour *tour);

/* The timing that obsrp_put_in would give. It may stop short once the return is after `latest`. */
int obsrp_time_with(obsrp_tours *tours, const obsrp_tour *tour, int32_t order, double start,
                    double latest, obsrp_timing *timing);

/* Takes the router's route if that is back sooner, and then returns 1. */
int obsrp_reroute(obsrp_tours *tours, double start, bool thoroughly, obsrp_tour *tour);

#endif
