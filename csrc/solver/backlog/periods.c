/* Cuts the time that the team works into periods. In each, its tours take no more seconds than its
 * pickers are there. */
#include <string.h>

#include "solver/backlog/backlog.h"

/* So many periods last as long as a tour of the best solution, if there is room for them. */
#define PERIODS_A_TOUR 3
/* Due times and the ends of windows also end a period, if there are no more of them than this. */
#define MOST_SPECIAL 40
/* In tours, beyond the best solution's last return. */
#define MARGIN 1

typedef struct {
    obsrp_periods *periods;
    double start, end, shortest;
} division;

/* Returns false if there is no room for it. */
static bool add_time(division *self, double time, int32_t most)
{
    obsrp_periods *periods = self->periods;
    if (time <= self->start || time >= self->end) {
        return true;
    }
    int32_t at = 1;
    while (periods->from[at] < time) {
        at++;
    }
    if (obsrp_min(time - periods->from[at - 1], periods->from[at] - time) < self->shortest) {
        return true;
    }
    if (periods->count >= most) {
        return false;
    }
    memmove(periods->from + at + 1, periods->from + at,
            (size_t)(++periods->count - at) * sizeof(double));
    periods->from[at] = time;
    return true;
}

static void add_due_times(division *self, const obsrp_task *task)
{
    obsrp_periods before = *self->periods;
    for (int32_t order = task->piece.first; order < task->piece.end; order++) {
        if (!add_time(self, task->problem->orders[order].due, before.count + MOST_SPECIAL / 2)) {
            *self->periods = before;
            return;
        }
    }
}

static void add_windows(division *self, const obsrp_problem *problem)
{
    for (int32_t picker = 0; picker < problem->team_size; picker++) {
        const obsrp_window *windows;
        for (int32_t left = obsrp_windows_of(&problem->roster, picker, &windows); left-- > 0;
             windows++) {
            add_time(self, windows->start, MOST_SPECIAL / 2);
            add_time(self, windows->end, MOST_SPECIAL / 2);
        }
    }
}

static double seconds_between(const obsrp_problem *problem, double start, double end)
{
    double sum = 0;
    for (int32_t picker = 0; picker < problem->team_size; picker++) {
        const obsrp_window *windows;
        for (int32_t left = obsrp_windows_of(&problem->roster, picker, &windows); left-- > 0;
             windows++) {
            sum += obsrp_max(0, obsrp_min(end, windows->end) - obsrp_max(start, windows->start));
        }
    }
    return sum;
}

void obsrp_choose_periods(const obsrp_task *task, obsrp_periods *periods)
{
    const obsrp_problem *problem = task->problem;
    int32_t total = obsrp_count_stops(problem, task->piece.first, task->piece.end);
    double busy = 0, tours = 0, last_return = 0;
    obsrp_progress progress;
    obsrp_start_progress(problem, problem->earliest, &progress);
    for (int32_t at = 0; at < total; tours++) {
        at += obsrp_follow_tour(problem, task->visits + at, &progress);
        busy += progress.busy;
        last_return = obsrp_max(last_return, progress.finish);
    }
    double tour = obsrp_max(busy / tours, problem->tolerance);
    division self = {periods, obsrp_soonest_start(problem, task->piece.first),
                     last_return + MARGIN * tour, 0};
    double length = obsrp_max(tour / PERIODS_A_TOUR,
                              (self.end - self.start) / (OBSRP_MOST_PERIODS - MOST_SPECIAL));
    self.shortest = length / 100;
    *periods = (obsrp_periods){.count = 1, .from = {self.start, self.end}};
    add_windows(&self, problem);
    add_due_times(&self, task);
    self.shortest = length / 3;
    for (int32_t step = 1; step < OBSRP_MOST_PERIODS; step++) {
        add_time(&self, self.start + step * length, OBSRP_MOST_PERIODS);
    }
    for (int32_t at = 0; at < periods->count; at++) {
        periods->seconds[at] = seconds_between(problem, periods->from[at], periods->from[at + 1]);
    }
}
