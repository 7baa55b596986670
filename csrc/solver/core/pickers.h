/* The times at which the pickers are free, ascending. If they never leave, some optimal schedule
 * gives each next tour to the picker who is free first, so a search needs no more than these. */
#ifndef OBSRP_PICKERS_H
#define OBSRP_PICKERS_H

#include "solver/core/problem.h"

static inline void obsrp_free_all(const obsrp_problem *problem, double time, double *free)
{
    for (int32_t picker = 0; picker < problem->num_pickers; picker++) {
        free[picker] = time;
    }
}

/* The first picker makes a tour that is back at `finish`. `after` may be `before`. */
static inline void obsrp_give_tour(const obsrp_problem *problem, const double *before,
                                   double finish, double *after)
{
    int32_t picker = 1;
    for (; picker < problem->num_pickers && before[picker] < finish; picker++) {
        after[picker - 1] = before[picker];
    }
    after[picker - 1] = finish;
    for (; picker < problem->num_pickers; picker++) {
        after[picker] = before[picker];
    }
}

/* When the tour after such a one can start. */
static inline double obsrp_next_start(const obsrp_problem *problem, const double *free,
                                      double finish)
{
    return problem->num_pickers > 1 ? obsrp_min(free[1], finish) : finish;
}

/* A team that could split work at will. It starts with the first picker alone. */
typedef struct {
    const double *free;
    int32_t num_pickers, busy;
    double sum; /* of the free times of those that are busy */
} obsrp_sharing;

static inline obsrp_sharing obsrp_start_sharing(const obsrp_problem *problem, const double *free)
{
    return (obsrp_sharing){free, problem->num_pickers, 1, free[0]};
}

/* The soonest time by which so much work is done. It must not fall from one call to the next. */
static inline double obsrp_shared_finish(obsrp_sharing *team, double work)
{
    while (team->busy < team->num_pickers &&
           team->sum + work > team->busy * team->free[team->busy]) {
        team->sum += team->free[team->busy++];
    }
    return team->busy == 1 ? team->sum + work : (team->sum + work) / team->busy;
}

#endif
