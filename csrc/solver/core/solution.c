#include "solver/core/solution.h"

#include <stdlib.h>

#include "solver/core/hours.h"

static int by_start(const void *left, const void *right)
{
    const obsrp_started_tour *a = left, *b = right;
    return a->start != b->start ? (a->start > b->start) - (a->start < b->start)
                                : a->number - b->number;
}

void obsrp_sort_by_start(obsrp_started_tour *tours, size_t count)
{
    qsort(tours, count, sizeof *tours, by_start);
}

bool obsrp_carries_cart(const obsrp_problem *problem, const obsrp_visit *visits)
{
    for (; problem->opening.in_tour; visits++) {
        if (problem->owner[visits->stop] == 0 || visits->ends_tour) {
            return problem->owner[visits->stop] == 0;
        }
    }
    return false;
}

static double cost_of_tour(const obsrp_problem *problem, const obsrp_visit *visits, int32_t count,
                           double finish)
{
    double cost = 0;
    for (int32_t at = 0; at < count; at++) {
        if (obsrp_stands_for_order(problem, visits[at].stop)) {
            cost +=
                obsrp_completion_cost(&problem->orders[problem->owner[visits[at].stop]], finish);
        }
    }
    return cost;
}

/* Returns the rank of the picker who makes the tour under a roster, and sets its start. */
static int32_t choose_picker(const obsrp_problem *problem, int32_t named, obsrp_timing timing,
                             obsrp_progress *progress)
{
    int32_t chosen = 0;
    progress->start = INFINITY;
    for (int32_t rank = 0; rank < problem->team_size; rank++) {
        int32_t picker = progress->who[rank];
        if (picker != named && progress->free[rank] >= progress->start) {
            continue;
        }
        double start =
            obsrp_start_in_window(problem, picker, progress->free[rank], timing.walk, timing.floor);
        if (start < (picker == named ? INFINITY : progress->start)) {
            progress->start = start;
            chosen = rank;
            if (picker == named) {
                break;
            }
        }
    }
    return chosen;
}

/* The picker of this rank is free again at the end of the last tour. */
static void move_picker(const obsrp_problem *problem, int32_t rank, obsrp_progress *progress)
{
    progress->picker = progress->who[rank];
    for (; rank + 1 < problem->team_size && progress->free[rank + 1] < progress->finish; rank++) {
        progress->free[rank] = progress->free[rank + 1];
        progress->who[rank] = progress->who[rank + 1];
    }
    progress->free[rank] = progress->finish;
    progress->who[rank] = progress->picker;
}

int32_t obsrp_follow_tour(const obsrp_problem *problem, const obsrp_visit *visits,
                          obsrp_progress *progress)
{
    const obsrp_instance *instance = problem->instance;
    bool cart = obsrp_carries_cart(problem, visits);
    obsrp_point place = cart ? problem->opening.place : instance->warehouse.depot;
    double busy = cart ? 0 : instance->picker.setup_time, time = progress->free[0] + busy;
    int32_t count = 0;
    do {
        const obsrp_stop *stop = &problem->stops[visits[count].stop];
        double leg = obsrp_walk_time(instance, place, stop->place);
        time = obsrp_max(time + leg, stop->release) + stop->work;
        busy += leg + stop->work;
        place = stop->place;
    } while (!visits[count++].ends_tour);
    double home = obsrp_walk_time(instance, place, instance->warehouse.depot);
    progress->start = progress->free[0];
    progress->finish = time += home;
    progress->busy = busy + home;
    int32_t rank = 0;
    if (obsrp_has_roster(&problem->roster)) {
        obsrp_timing timing = {progress->busy, time};
        rank = choose_picker(problem, visits->picker, timing, progress);
        progress->finish = time = obsrp_finish(timing, progress->start);
    }
    progress->value = obsrp_is_sum(problem->objective)
                          ? progress->value + problem->objective.labour * progress->busy +
                                cost_of_tour(problem, visits, count, time)
                          : obsrp_max(progress->value, time);
    move_picker(problem, rank, progress);
    return count;
}

void obsrp_follow(const obsrp_problem *problem, const obsrp_visit *visits, int32_t count,
                  obsrp_progress *progress)
{
    for (int32_t at = 0; at < count;) {
        at += obsrp_follow_tour(problem, visits + at, progress);
    }
}

void obsrp_name_pickers(const obsrp_problem *problem, double time, obsrp_visit *visits,
                        int32_t count)
{
    obsrp_progress progress;
    obsrp_start_progress(problem, time, &progress);
    for (int32_t at = 0; at < count && obsrp_has_roster(&problem->roster);) {
        for (int32_t left = obsrp_follow_tour(problem, visits + at, &progress); left > 0; left--) {
            visits[at++].picker = progress.picker;
        }
    }
}

void obsrp_insert_order(int32_t *orders, int32_t count, int32_t order)
{
    for (; count > 0 && orders[count - 1] > order; count--) {
        orders[count] = orders[count - 1];
    }
    orders[count] = order;
}

int32_t obsrp_tour_orders(const obsrp_problem *problem, const obsrp_visit *visits, int32_t *orders)
{
    int32_t count = 0;
    do {
        if (obsrp_stands_for_order(problem, visits->stop)) {
            obsrp_insert_order(orders, count++, problem->owner[visits->stop]);
        }
    } while (!visits++->ends_tour);
    return count;
}

int obsrp_route_and_follow(obsrp_batches *batches, obsrp_started_tour tour, int16_t picker,
                           obsrp_progress *progress, obsrp_visit *visits)
{
    int32_t size = batches->list.data[tour.number].num_stops;
    int32_t *stops = obsrp_allocate(batches->budget, (size_t)size, sizeof *stops);
    double start = obsrp_max(tour.start, progress->free[0]);
    int status = stops == NULL ? OBSRP_ERROR_NO_MEMORY
                               : obsrp_route_batch(batches, tour.number, start, stops);
    for (int32_t at = 0; at < size && status >= 0; at++) {
        visits[at] = (obsrp_visit){stops[at], picker, at == size - 1};
    }
    obsrp_release(stops);
    return status < 0 ? status : obsrp_follow_tour(batches->problem, visits, progress);
}

int obsrp_route_next(obsrp_batches *batches, int32_t batch, obsrp_progress *progress,
                     obsrp_visit *visits)
{
    obsrp_started_tour tour = {-INFINITY, batch};
    return obsrp_route_and_follow(batches, tour, OBSRP_ANY_PICKER, progress, visits);
}

void obsrp_build_in_sequence(const obsrp_problem *problem, int32_t first, obsrp_visit *visits)
{
    obsrp_progress progress;
    obsrp_start_progress(problem, obsrp_start_time(problem, first), &progress);
    for (int32_t end = first; first < problem->num_orders; first = end) {
        double load = problem->orders[end++].size;
        double leaving = obsrp_max(progress.free[0], problem->orders[first].release);
        while (end < problem->num_orders && problem->orders[end].release <= leaving &&
               obsrp_fits(&problem->instance->picker, load += problem->orders[end].size)) {
            end++;
        }
        int32_t count = obsrp_count_stops(problem, first, end);
        for (int32_t at = 0; at < count; at++) {
            visits[at] =
                (obsrp_visit){problem->first_stop[first] + at, OBSRP_ANY_PICKER, at == count - 1};
        }
        visits += obsrp_follow_tour(problem, visits, &progress);
    }
}
