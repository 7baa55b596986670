#include "solver/driver/schedules.h"

static void list_by_start(const obsrp_schedule *schedule, bool is_team, obsrp_started_tour *tours)
{
    double free[OBSRP_MOST_PICKERS] = {0};
    for (int32_t tour = 0; tour < schedule->num_tours; tour++) {
        double *own = &free[is_team ? schedule->picker[tour] : 0];
        tours[tour] = (obsrp_started_tour){*own, tour};
        *own = is_team ? obsrp_max(*own, schedule->end[tour]) : 0;
    }
    obsrp_sort_by_start(tours, (size_t)schedule->num_tours);
}

/* Gives each item of a stop this number. */
static void mark_items(const obsrp_problem *problem, int32_t stop, int32_t number, int32_t *by_item)
{
    for (int32_t at = problem->first_item[stop]; at < problem->first_item[stop + 1]; at++) {
        by_item[problem->items[at]] = number;
    }
}

/* All of a stop's items are picked at its first visit, which ends no tour later. */
static void import_tours(const obsrp_problem *problem, const obsrp_schedule *schedule,
                         const obsrp_started_tour *tours, bool is_team, int32_t *stop_of,
                         obsrp_visit *visits)
{
    if (problem->first_item[1] == 0) {
        *visits++ = (obsrp_visit){0, OBSRP_ANY_PICKER, false};
    }
    for (int32_t stop = 0; stop < problem->first_stop[problem->num_orders]; stop++) {
        mark_items(problem, stop, stop, stop_of);
    }
    for (int32_t rank = 0; rank < schedule->num_tours; rank++) {
        const int32_t *range = schedule->first_pick + tours[rank].number;
        int16_t picker = is_team ? (int16_t)schedule->picker[tours[rank].number] : OBSRP_ANY_PICKER;
        for (int32_t pick = range[0]; pick < range[1]; pick++) {
            int32_t stop = stop_of[schedule->item[pick]];
            if (stop >= 0) {
                *visits++ = (obsrp_visit){stop, picker, false};
                mark_items(problem, stop, -1, stop_of);
            }
        }
        visits[-1].ends_tour = true;
    }
}

int obsrp_import_solution(const obsrp_problem *problem, obsrp_budget *budget,
                          const obsrp_schedule *schedule, bool batches_only, obsrp_visit *visits)
{
    size_t items = (size_t)problem->first_item[problem->first_stop[problem->num_orders]];
    int32_t *stop_of = obsrp_allocate(budget, items, sizeof *stop_of);
    obsrp_started_tour *tours = obsrp_allocate(budget, (size_t)schedule->num_tours, sizeof *tours);
    int status = stop_of != NULL && tours != NULL ? OBSRP_OK : OBSRP_ERROR_NO_MEMORY;
    if (status >= 0) {
        bool is_team = problem->team_size > 1 && !batches_only;
        list_by_start(schedule, is_team, tours);
        import_tours(problem, schedule, tours, is_team, stop_of, visits);
    }
    obsrp_release(stop_of);
    obsrp_release(tours);
    return status;
}

static int reroute_tours(obsrp_batches *batches, obsrp_visit *visits, int32_t *orders)
{
    const obsrp_problem *problem = batches->problem;
    obsrp_progress progress;
    obsrp_start_progress(problem, problem->opening.time, &progress);
    for (int32_t at = 0, count; at < problem->first_stop[problem->num_orders]; at += count) {
        int32_t batch =
            obsrp_find_batch(batches, orders, obsrp_tour_orders(problem, visits + at, orders));
        OBSRP_TRY(batch);
        OBSRP_TRY(obsrp_refine_batch(batches, batch, OBSRP_CHEAP_STOPS));
        OBSRP_TRY(obsrp_polish_batch(batches, batch, progress.free[0]));
        OBSRP_TRY(count = obsrp_route_next(batches, batch, &progress, visits + at));
    }
    return OBSRP_OK;
}

int obsrp_reroute(obsrp_batches *batches, obsrp_visit *visits)
{
    int32_t *orders =
        obsrp_allocate(batches->budget, (size_t)batches->problem->num_orders, sizeof *orders);
    int status = orders == NULL ? OBSRP_ERROR_NO_MEMORY : reroute_tours(batches, visits, orders);
    obsrp_release(orders);
    return status;
}

/* Appends the tour that begins at `visits`, and returns its number of visits. */
static int32_t export_tour(const obsrp_problem *problem, const obsrp_visit *visits, double time,
                           obsrp_schedule *schedule, double *labour)
{
    const obsrp_instance *instance = problem->instance;
    bool cart = obsrp_carries_cart(problem, visits);
    obsrp_point place = cart ? problem->opening.place : instance->warehouse.depot;
    int32_t count = 0, pick = schedule->first_pick[schedule->num_tours];
    double busy = cart ? 0 : instance->picker.setup_time;
    time += busy;
    do {
        int32_t stop = visits[count].stop;
        double leg = obsrp_walk_time(instance, place, problem->stops[stop].place);
        busy += leg + problem->stops[stop].work;
        time = obsrp_max(time + leg, instance->release[problem->owner[stop]]);
        place = problem->stops[stop].place;
        for (int32_t at = problem->first_item[stop]; at < problem->first_item[stop + 1];
             at++, pick++) {
            schedule->item[pick] = problem->items[at];
            schedule->done[pick] = time += instance->picker.pick_time;
        }
    } while (!visits[count++].ends_tour);
    double home = obsrp_walk_time(instance, place, instance->warehouse.depot);
    *labour += busy + home;
    schedule->end[schedule->num_tours++] = time + home;
    schedule->first_pick[schedule->num_tours] = pick;
    return count;
}

double obsrp_export_solution(const obsrp_problem *problem, const obsrp_visit *visits,
                             obsrp_schedule *schedule)
{
    const obsrp_visit *end = visits + problem->first_stop[problem->num_orders];
    double free[OBSRP_MOST_PICKERS] = {0}, last = 0, sum = 0, lost = 0, labour = 0;
    obsrp_progress progress;
    obsrp_start_progress(problem, problem->opening.time, &progress);
    schedule->num_tours = schedule->first_pick[0] = 0;
    while (visits < end) {
        obsrp_follow_tour(problem, visits, &progress);
        int32_t picker = progress.picker, tour = schedule->num_tours;
        /* The two clocks round differently, and no tour may start before the last is back. */
        double start = obsrp_max(free[picker], problem->time_zero + progress.start);
        int32_t count = export_tour(problem, visits, start, schedule, &labour);
        last = obsrp_max(last, free[picker] = schedule->end[tour]);
        if (schedule->picker != NULL) {
            schedule->picker[tour] = picker;
        }
        for (; count > 0; count--, visits++) {
            const obsrp_order *order = &problem->orders[problem->owner[visits->stop]];
            if (obsrp_stands_for_order(problem, visits->stop)) {
                /* Neumaier's sum, to agree with the schedule's own value to the last digit. */
                double term = obsrp_completion_cost(order, free[picker] - problem->time_zero),
                       next = sum + term;
                lost += sum >= term ? sum - next + term : term - next + sum;
                sum = next;
            }
        }
    }
    return obsrp_is_sum(problem->objective)
               ? (sum + lost + problem->objective.labour * labour) * problem->unit
               : last;
}
