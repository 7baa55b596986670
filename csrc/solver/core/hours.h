/* What the solver asks of a roster: when a tour can start, and when so much work can be done. */
#ifndef OBSRP_HOURS_H
#define OBSRP_HOURS_H

#include "solver/core/problem.h"

/* Takes over the instance's roster, once the problem's clock is set. */
int obsrp_set_hours(obsrp_problem *problem, obsrp_budget *budget);

/* The soonest start from `free` on at which a tour that is back at max(start + walk, floor) fits
 * one of the picker's windows. INFINITY if there is none. */
double obsrp_start_in_window(const obsrp_problem *problem, int32_t picker, double free, double walk,
                             double floor);

/* A bound on the return of a tour that starts at `start` or later, with any picker. */
double obsrp_least_return(const obsrp_problem *problem, obsrp_lower_timing timing, double start);

/* How long after the end of its window a tour may be back, through rounding. */
static inline double obsrp_overrun(const obsrp_problem *problem)
{
    return 2e-7 + 1e-15 * problem->time_zero;
}

/* The fewest pickers who are at work at any time in between, and no more than `num_pickers`. */
int32_t obsrp_fewest_at_work(const obsrp_problem *problem, double from, double until);

/* The seconds for which the pickers are at work up to `time`, from an arbitrary origin. */
double obsrp_hours_until(const obsrp_problem *problem, double time);

/* A bound on the first time at which that reaches `hours`. */
double obsrp_time_of_hours(const obsrp_problem *problem, double hours);

/* A bound on when a team that could split work at will has done so much, from `start` on. */
static inline double obsrp_time_after(const obsrp_problem *problem, double start, double work)
{
    return obsrp_time_of_hours(problem, obsrp_hours_until(problem, start) + work);
}

#endif
