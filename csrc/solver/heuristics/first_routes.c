/* Routes for the first solution, by insertion. Exact routes and bounds come later, and for long
 * tours a short time limit may not get that far. */
#include <string.h>

#include "route/timed_tour.h"
#include "solver/core/task.h"

/* Shorter tours get their routes from the greedy solution soon enough. */
#define LEAST_STOPS 8

static int route_tour(obsrp_inserter *inserter, const obsrp_problem *problem, obsrp_visit *visits,
                      int32_t count)
{
    obsrp_timed_tour *tour = &inserter->trial;
    obsrp_point origin =
        obsrp_carries_cart(problem, visits) ? problem->opening.place : inserter->warehouse->depot;
    OBSRP_TRY(obsrp_start_tour(inserter, tour, origin, 0));
    for (int32_t at = 0; at < count; at++) {
        obsrp_new_stops added = {problem->stops + visits[at].stop, 1, visits[at].stop};
        OBSRP_TRY(obsrp_insert_into_tour(inserter, tour, added, OBSRP_SHORTEST_DETOUR));
    }
    for (int32_t at = 0; at < count; at++) {
        visits[at].stop = tour->steps.data[at].id;
    }
    return obsrp_spend(inserter->budget, 1);
}

int obsrp_route_by_insertion(obsrp_task *task)
{
    const obsrp_problem *problem = task->problem;
    obsrp_inserter inserter = {.warehouse = &problem->instance->warehouse,
                               .speed = problem->instance->picker.speed,
                               .budget = &task->workspace->budget};
    int32_t total = obsrp_count_stops(problem, task->piece.first, task->piece.end);
    obsrp_visit *visits = obsrp_allocate(inserter.budget, (size_t)total, sizeof *visits);
    if (visits == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    memcpy(visits, task->visits, (size_t)total * sizeof *visits);
    int status = OBSRP_OK;
    for (int32_t first = 0, end = 0; end < total && status >= 0;) {
        if (visits[end++].ends_tour) {
            status = end - first >= LEAST_STOPS
                         ? route_tour(&inserter, problem, visits + first, end - first)
                         : OBSRP_OK;
            first = end;
        }
    }
    if (inserter.trial.steps.data != NULL) {
        obsrp_offer_solution(task, visits);
    }
    obsrp_release(inserter.trial.steps.data);
    obsrp_release(visits);
    return obsrp_unless_interrupted(status);
}
