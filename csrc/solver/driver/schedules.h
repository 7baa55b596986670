/* Between the caller's schedules and the solver's solutions. */
#ifndef OBSRP_SCHEDULES_H
#define OBSRP_SCHEDULES_H

#include "solver/core/solution.h"

/* The solution is no worse than the schedule. With `batches_only`, the tours keep their sequence,
 * and their times and pickers are not read. */
int obsrp_import_solution(const obsrp_problem *problem, obsrp_budget *budget,
                          const obsrp_schedule *schedule, bool batches_only, obsrp_visit *visits);

/* Gives each tour of a solution a good route. If that is interrupted, the rest keep theirs. */
int obsrp_reroute(obsrp_batches *batches, obsrp_visit *visits);

/* Returns the schedule's value. Both are on the instance's clock. */
double obsrp_export_solution(const obsrp_problem *problem, const obsrp_visit *visits,
                             obsrp_schedule *schedule);

#endif
