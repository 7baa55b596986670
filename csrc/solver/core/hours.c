#include "solver/core/hours.h"

#include <stdlib.h>

/* Of a sum of work, relative to its size. */
#define ROUNDING 1e-11

static int by_time(const void *left, const void *right)
{
    const obsrp_staffing *a = left, *b = right;
    return a->time != b->time ? (a->time > b->time) - (a->time < b->time) : a->pickers - b->pickers;
}

/* Lists each start and end of a window, and adds them up. Returns the most pickers at one time. */
static int32_t list_staffing(obsrp_problem *problem, int32_t num_windows)
{
    obsrp_staffing *steps = problem->staffing;
    int32_t count = 0, most = 0;
    for (int32_t index = 0; index < num_windows; index++) {
        obsrp_window window = problem->roster.windows[index];
        if (window.end >= problem->earliest) {
            steps[count++] = (obsrp_staffing){obsrp_max(window.start, problem->earliest), 0, 1};
            if (window.end < INFINITY) {
                steps[count++] = (obsrp_staffing){window.end, 0, -1};
            }
        }
    }
    qsort(steps, (size_t)count, sizeof *steps, by_time);
    for (obsrp_staffing *step = steps; step < steps + count; step++) {
        if (step > steps) {
            step->hours = step[-1].hours + step[-1].pickers * (step->time - step[-1].time);
            step->pickers += step[-1].pickers;
        }
        most = step->pickers > most ? step->pickers : most;
    }
    problem->num_staffing = count;
    return most;
}

int obsrp_set_hours(obsrp_problem *problem, obsrp_budget *budget)
{
    const obsrp_picker *picker = &problem->instance->picker;
    problem->team_size = problem->num_pickers;
    if (!obsrp_has_roster(&picker->roster)) {
        return OBSRP_OK;
    }
    int32_t count = picker->roster.first_window[picker->count];
    obsrp_window *windows = obsrp_allocate(budget, (size_t)count, sizeof *windows);
    problem->roster = (obsrp_roster){picker->roster.first_window, windows};
    problem->staffing = obsrp_allocate(budget, 2 * (size_t)count, sizeof *problem->staffing);
    if (windows == NULL || problem->staffing == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    for (int32_t index = 0; index < count; index++) {
        obsrp_window given = picker->roster.windows[index];
        windows[index] =
            (obsrp_window){given.start - problem->time_zero, given.end - problem->time_zero};
    }
    problem->team_size = picker->count;
    problem->num_pickers = (int32_t)obsrp_min(problem->num_pickers, list_staffing(problem, count));
    /* Nothing happens before the first window opens, so the problem begins there. */
    problem->earliest = problem->opening.time = problem->staffing[0].time;
    return OBSRP_OK;
}

double obsrp_start_in_window(const obsrp_problem *problem, int32_t picker, double free, double walk,
                             double floor)
{
    const obsrp_window *windows;
    int32_t count = obsrp_windows_of(&problem->roster, picker, &windows), first = 0;
    double soonest = obsrp_max(free + walk, floor);
    for (int32_t end = count; first < end;) {
        int32_t middle = first + (end - first) / 2;
        if (obsrp_is_back_in_time(windows[middle], soonest)) {
            end = middle;
        } else {
            first = middle + 1;
        }
    }
    for (; first < count; first++) {
        if (obsrp_is_back_in_time(windows[first], windows[first].start + walk)) {
            return obsrp_max(free, windows[first].start);
        }
    }
    return INFINITY;
}

double obsrp_least_return(const obsrp_problem *problem, obsrp_lower_timing timing, double start)
{
    double unhindered = obsrp_lower_finish(timing, start), least = INFINITY;
    for (int32_t picker = 0; picker < problem->team_size && least > unhindered; picker++) {
        double own = obsrp_start_in_window(problem, picker, start, timing.walk, timing.floor);
        least = obsrp_min(least, obsrp_lower_finish(timing, own));
    }
    return least;
}

/* The last step before this time and these hours, or else the first. */
static const obsrp_staffing *step_before(const obsrp_problem *problem, double time, double hours)
{
    int32_t last = 0;
    for (int32_t end = problem->num_staffing; last + 1 < end;) {
        int32_t middle = last + (end - last) / 2;
        if (problem->staffing[middle].time < time && problem->staffing[middle].hours < hours) {
            last = middle;
        } else {
            end = middle;
        }
    }
    return problem->staffing + last;
}

double obsrp_hours_until(const obsrp_problem *problem, double time)
{
    if (!obsrp_has_roster(&problem->roster)) {
        return time * problem->num_pickers;
    }
    const obsrp_staffing *step = step_before(problem, time, INFINITY);
    return step->hours + step->pickers * obsrp_max(time - step->time, 0);
}

int32_t obsrp_fewest_at_work(const obsrp_problem *problem, double from, double until)
{
    int32_t fewest = problem->num_pickers;
    for (int32_t index = 0; index < problem->num_staffing; index++) {
        const obsrp_staffing *step = &problem->staffing[index];
        double end = index + 1 < problem->num_staffing ? step[1].time : INFINITY;
        if (obsrp_max(step->time, from) < obsrp_min(end, until) && step->pickers < fewest) {
            fewest = step->pickers;
        }
    }
    return fewest;
}

/* Work that just fills the hours before a break must not be rounded into those after it. */
double obsrp_time_of_hours(const obsrp_problem *problem, double hours)
{
    if (!obsrp_has_roster(&problem->roster)) {
        return hours / problem->num_pickers;
    }
    hours -= ROUNDING * hours + obsrp_overrun(problem) * problem->num_staffing;
    const obsrp_staffing *step = step_before(problem, INFINITY, hours);
    return hours > step->hours ? step->time + (hours - step->hours) / step->pickers : step->time;
}
