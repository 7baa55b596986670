#include "solver/core/task.h"

#include <string.h>

/* The mean cost, in tours of one order. */
#define DEEP_QUEUE 12

double obsrp_mean_solo(const obsrp_task *task)
{
    double sum = 0;
    for (int32_t order = task->piece.first; order < task->piece.end; order++) {
        sum += task->problem->orders[order].solo.walk;
    }
    return sum / obsrp_piece_size(&task->piece);
}

double obsrp_last_return(const obsrp_task *task)
{
    const obsrp_problem *problem = task->problem;
    obsrp_progress progress;
    obsrp_start_progress(problem, obsrp_start_time(problem, task->piece.first), &progress);
    obsrp_follow(problem, task->visits,
                 obsrp_count_stops(problem, task->piece.first, task->piece.end), &progress);
    return progress.free[problem->team_size - 1];
}

bool obsrp_has_deep_queue(const obsrp_task *task)
{
    return task->piece.value > DEEP_QUEUE * obsrp_mean_solo(task) * obsrp_piece_size(&task->piece);
}

void *obsrp_state_of(obsrp_task *task, size_t size)
{
    if (task->state == NULL) {
        task->state = obsrp_allocate(&task->workspace->budget, 1, size);
    }
    return task->state;
}

void obsrp_attempt(obsrp_task *task, double work)
{
    obsrp_budget *budget = &task->workspace->budget;
    double left = (double)(task->last_work - budget->work);
    obsrp_allow(budget, (int64_t)obsrp_max(0, obsrp_min(obsrp_min(work, left), 1e18)));
}

void obsrp_offer_solution(obsrp_task *task, const obsrp_visit *visits)
{
    obsrp_piece *piece = &task->piece;
    int32_t count = obsrp_count_stops(task->problem, piece->first, piece->end);
    obsrp_progress progress;
    obsrp_start_progress(task->problem, obsrp_start_time(task->problem, piece->first), &progress);
    obsrp_follow(task->problem, visits, count, &progress);
    /* A tie is taken too: among equal makespans, the newer solution tends to waste less. */
    if (progress.value <= piece->value) {
        piece->value = progress.value;
        memcpy(task->visits, visits, (size_t)count * sizeof *visits);
        obsrp_name_pickers(task->problem, obsrp_start_time(task->problem, piece->first),
                           task->visits, count);
    }
}

/* Copies the task's solution without the orders from `first` on. Returns the number of visits. */
static int32_t copy_earlier_orders(const obsrp_task *task, int32_t first, obsrp_visit *visits)
{
    int32_t total = obsrp_count_stops(task->problem, task->piece.first, task->piece.end), count = 0;
    for (int32_t at = 0; at < total; at++) {
        if (task->problem->owner[task->visits[at].stop] < first) {
            visits[count++] = task->visits[at];
        } else if (task->visits[at].ends_tour && count > 0) {
            visits[count - 1].ends_tour = true;
        }
    }
    return count;
}

int obsrp_offer_started_tours(obsrp_task *task, int32_t first, const obsrp_started_tour *tours,
                              const int16_t *pickers, int32_t count)
{
    const obsrp_problem *problem = task->problem;
    obsrp_budget *budget = &task->workspace->budget;
    size_t total = (size_t)obsrp_count_stops(problem, task->piece.first, task->piece.end);
    obsrp_visit *visits = obsrp_allocate(budget, total, sizeof *visits);
    if (visits == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    int32_t kept = copy_earlier_orders(task, first, visits);
    obsrp_progress progress;
    obsrp_start_progress(problem, obsrp_start_time(problem, task->piece.first), &progress);
    obsrp_follow(problem, visits, kept, &progress);
    int64_t allowance = budget->allowance;
    obsrp_wind_up(budget);
    int status = 0;
    for (int32_t index = 0; index < count && status >= 0; index++, kept += status) {
        int16_t picker = pickers != NULL ? pickers[index] : OBSRP_ANY_PICKER;
        status = obsrp_route_and_follow(&task->workspace->batches, tours[index], picker, &progress,
                                        visits + kept);
    }
    if (status >= 0) {
        obsrp_offer_solution(task, visits);
    }
    obsrp_allow(budget, allowance > budget->work ? allowance - budget->work : 0);
    obsrp_release(visits);
    return obsrp_unless_interrupted(status);
}

int obsrp_offer_tours(obsrp_task *task, int32_t first, const int32_t *batches, int32_t count)
{
    obsrp_started_tour *tours =
        obsrp_allocate(&task->workspace->budget, (size_t)count, sizeof *tours);
    if (tours == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    for (int32_t index = 0; index < count; index++) {
        tours[index] = (obsrp_started_tour){-INFINITY, batches[index]};
    }
    int status = obsrp_offer_started_tours(task, first, tours, NULL, count);
    obsrp_release(tours);
    return status;
}
