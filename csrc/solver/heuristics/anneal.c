/* Improves a solution by ruin and recreate, one stretch of consecutive tours at a time. */
#include <stdlib.h>
#include <string.h>

#include "search/search.h"
#include "solver/core/task.h"

/* The orders in a stretch: so many, and so many more for each picker. */
#define STRETCH 240
#define STRETCH_A_PICKER 32
/* Where waiting is free, orders from far apart in time may belong together. A move then takes time
 * in proportion to a picker's tours, except in a backlog. */
#define LABOUR_TOURS_A_PICKER 64
#define BACKLOG_STRETCH 5000
#define MOST_FOLLOWERS 10000
/* Where most tours cost nothing, their length is still worth saving, to leave room. */
#define BUSY_WEIGHT 0.15
/* A shorter walk counts for this much beside the return, since the start may yet change. */
#define WALK_WEIGHT 0.3

/* A tour of the task's solution. */
typedef struct {
    int32_t first_visit, num_orders, picker;
    double start, finish, busy, first_due;
} old_tour;

typedef struct {
    obsrp_task *task;
    obsrp_budget *budget;
    obsrp_random random;
    OBSRP_VECTOR(old_tour) old;
    double free[OBSRP_MOST_PICKERS]; /* by picker, after the stretches so far */
    obsrp_visit *visits;             /* the new tours, picker by picker */
    int32_t num_visits;
    OBSRP_VECTOR(obsrp_started_tour) done; /* numbered by their first visits */

    /* The stretch, whose orders and stops have numbers of their own. */
    obsrp_search *search;
    obsrp_picker team;
    obsrp_search_picker pickers[OBSRP_MOST_PICKERS];
    OBSRP_VECTOR(obsrp_search_order) orders;
    OBSRP_VECTOR(obsrp_stop) stops;
    OBSRP_VECTOR(int32_t) problem_stop, scratch;
    int32_t *shift; /* by order of the piece: from the problem's stops to the stretch's */
} annealer;

static int32_t stretch_stop(const annealer *self, int32_t stop)
{
    return stop + self->shift[self->task->problem->owner[stop] - self->task->piece.first];
}

static int32_t first_visit_of(const annealer *self, size_t tour)
{
    const obsrp_task *task = self->task;
    return tour < self->old.count
               ? self->old.data[tour].first_visit
               : obsrp_count_stops(task->problem, task->piece.first, task->piece.end);
}

static int list_old_tours(annealer *self)
{
    const obsrp_task *task = self->task;
    const obsrp_problem *problem = task->problem;
    obsrp_progress progress;
    obsrp_start_progress(problem, obsrp_start_time(problem, task->piece.first), &progress);
    memcpy(self->free, progress.free, (size_t)problem->team_size * sizeof *self->free);
    for (int32_t at = 0; at < obsrp_count_stops(problem, task->piece.first, task->piece.end);) {
        int32_t count = obsrp_follow_tour(problem, task->visits + at, &progress);
        old_tour tour = {
            at, 0, progress.picker, progress.start, progress.finish, progress.busy, INFINITY};
        for (; count > 0; count--, at++) {
            int32_t stop = task->visits[at].stop;
            tour.num_orders += obsrp_stands_for_order(problem, stop);
            tour.first_due = obsrp_min(tour.first_due, problem->orders[problem->owner[stop]].due);
        }
        OBSRP_PUSH(self->budget, self->old, tour);
    }
    return OBSRP_OK;
}

/* Where orders cost nothing before they are due, a picker's tours from `first` on may start as late
 * as makes none of them later than that. */
static obsrp_sequel sequel_by_due_times(const annealer *self, int32_t picker, size_t first)
{
    obsrp_sequel sequel = {INFINITY, 0, picker};
    double busy = 0;
    for (size_t at = first; at < self->old.count && at < first + MOST_FOLLOWERS; at++) {
        const old_tour *tour = &self->old.data[at];
        if (tour->picker == picker) {
            busy += tour->busy;
            sequel.free_until =
                obsrp_min(sequel.free_until, obsrp_max(tour->first_due, tour->finish) - busy);
        }
    }
    bool is_bound = sequel.free_until < INFINITY;
    return is_bound
               ? (obsrp_sequel){sequel.free_until, self->task->problem->objective.tardiness, picker}
               : (obsrp_sequel){0, 0, picker};
}

/* Estimates how the picker's tours from `first` on feel a change in the time at which they start:
 * it reaches those up to the first that waits. */
static obsrp_sequel sequel_by_queue(const annealer *self, int32_t picker, size_t first)
{
    const obsrp_problem *problem = self->task->problem;
    obsrp_sequel sequel = {.id = picker};
    for (size_t at = first; at < self->old.count && at < first + MOST_FOLLOWERS; at++) {
        const old_tour *tour = &self->old.data[at];
        bool waits = tour->finish - tour->busy > tour->start + problem->tolerance;
        if (tour->picker != picker) {
            continue;
        }
        if (waits && sequel.rate > 0) {
            break;
        }
        sequel.free_until = waits ? tour->finish - tour->busy : sequel.free_until;
        sequel.rate += tour->num_orders;
    }
    sequel.free_until = obsrp_max(sequel.free_until, self->free[picker]);
    if (!obsrp_is_sum(problem->objective)) {
        sequel.rate = sequel.rate > 0;
    } else if (obsrp_counts_labour(problem->objective)) {
        sequel.rate *= problem->objective.turnover;
    }
    return sequel;
}

/* The later tours go to whoever is free first, so a team's delays all count alike. None of those
 * tours can use a picker long before its orders are released. */
static void even_out_sequels(annealer *self, size_t first)
{
    const obsrp_problem *problem = self->task->problem;
    obsrp_search_picker *end = self->pickers + problem->team_size;
    double rate = 0, soonest = INFINITY;
    for (size_t at = first; at < self->old.count && at < first + (size_t)problem->team_size; at++) {
        int32_t stop = self->task->visits[self->old.data[at].first_visit].stop;
        soonest = obsrp_min(soonest, problem->stops[stop].release - problem->reach);
    }
    for (const obsrp_search_picker *picker = self->pickers; picker < end; picker++) {
        rate += picker->sequel.rate / problem->team_size;
    }
    for (obsrp_search_picker *picker = self->pickers; picker < end; picker++) {
        picker->sequel.rate = rate;
        picker->sequel.free_until = obsrp_max(picker->sequel.free_until, soonest);
    }
}

static bool waiting_is_free(const obsrp_problem *problem)
{
    return obsrp_counts_labour(problem->objective) && problem->objective.turnover == 0;
}

static void describe_pickers(annealer *self, size_t end)
{
    const obsrp_problem *problem = self->task->problem;
    const obsrp_instance *instance = problem->instance;
    bool by_due_times = waiting_is_free(problem);
    self->team = instance->picker;
    self->team.count = problem->team_size;
    self->team.roster = problem->roster;
    for (int32_t picker = 0; picker < problem->team_size; picker++) {
        self->pickers[picker] = (obsrp_search_picker){
            .origin = instance->warehouse.depot,
            .setup = instance->picker.setup_time,
            .start = self->free[picker],
            .sequel = (by_due_times ? sequel_by_due_times : sequel_by_queue)(self, picker, end)};
    }
    if (self->orders.data->owner != OBSRP_NO_OWNER) {
        self->pickers->origin = problem->opening.place;
        self->pickers->setup = 0;
    }
    if (problem->team_size > 1 && end < self->old.count && !by_due_times) {
        even_out_sequels(self, end);
    }
}

static int ascending(const void *left, const void *right)
{
    return *(const int32_t *)left - *(const int32_t *)right;
}

static int describe_orders(annealer *self, size_t first, size_t end)
{
    const obsrp_problem *problem = self->task->problem;
    self->scratch.count = self->orders.count = self->stops.count = self->problem_stop.count = 0;
    for (int32_t at = first_visit_of(self, first); at < first_visit_of(self, end); at++) {
        int32_t stop = self->task->visits[at].stop;
        if (obsrp_stands_for_order(problem, stop)) {
            OBSRP_PUSH(self->budget, self->scratch, problem->owner[stop]);
        }
    }
    qsort(self->scratch.data, self->scratch.count, sizeof *self->scratch.data, ascending);
    for (size_t index = 0; index < self->scratch.count; index++) {
        int32_t order = self->scratch.data[index],
                count = obsrp_count_stops(problem, order, order + 1);
        obsrp_search_order facts = {(int32_t)self->stops.count, count, problem->orders[order].size,
                                    problem->orders[order].cost,
                                    obsrp_is_cart(problem, order) ? 0 : OBSRP_NO_OWNER};
        OBSRP_PUSH(self->budget, self->orders, facts);
        self->shift[order - self->task->piece.first] =
            facts.first_stop - problem->first_stop[order];
        for (int32_t stop = problem->first_stop[order]; count-- > 0; stop++) {
            OBSRP_PUSH(self->budget, self->stops, problem->stops[stop]);
            OBSRP_PUSH(self->budget, self->problem_stop, stop);
        }
    }
    return OBSRP_RESERVE(self->budget, self->scratch, self->stops.count);
}

static int open_stretch(annealer *self, size_t first, size_t end)
{
    const obsrp_problem *problem = self->task->problem;
    obsrp_objective objective = problem->objective;
    OBSRP_TRY(describe_orders(self, first, end));
    describe_pickers(self, end);
    bool all_cost = obsrp_is_sum(objective) && (obsrp_is_linear(objective) || objective.labour > 0);
    obsrp_search_problem stretch = {.warehouse = &problem->instance->warehouse,
                                    .picker = &self->team,
                                    .num_orders = (int32_t)self->orders.count,
                                    .num_stops = (int32_t)self->stops.count,
                                    .orders = self->orders.data,
                                    .stops = self->stops.data,
                                    .pickers = self->pickers,
                                    .labour = objective.labour,
                                    .busy_weight = all_cost ? 0 : BUSY_WEIGHT,
                                    .walk_weight = WALK_WEIGHT,
                                    .seeks_makespan =
                                        !obsrp_is_sum(objective) && end == self->old.count,
                                    .tolerance = problem->tolerance};
    OBSRP_TRY(obsrp_search_open(&self->search, &stretch, self->budget));
    for (size_t tour = first; tour < end; tour++) {
        int32_t count = 0;
        for (int32_t at = first_visit_of(self, tour); at < first_visit_of(self, tour + 1); at++) {
            self->scratch.data[count++] = stretch_stop(self, self->task->visits[at].stop);
        }
        OBSRP_TRY(obsrp_search_add_tour(self->search, self->old.data[tour].picker,
                                        self->scratch.data, count));
    }
    return obsrp_search_complete(self->search);
}

/* Through the cache of batches, which knows most small ones. */
static int reroute(void *context, int32_t *ids, int32_t count, double start, double to_beat,
                   bool thoroughly)
{
    annealer *self = context;
    const obsrp_problem *problem = self->task->problem;
    obsrp_batches *batches = &self->task->workspace->batches;
    int32_t num_orders = 0;
    for (int32_t at = 0; at < count; at++) {
        int32_t stop = self->problem_stop.data[ids[at]];
        if (obsrp_stands_for_order(problem, stop)) {
            obsrp_insert_order(self->scratch.data, num_orders++, problem->owner[stop]);
        }
    }
    obsrp_trim_batches(batches);
    int batch = obsrp_find_batch(batches, self->scratch.data, num_orders);
    OBSRP_TRY(batch);
    if (obsrp_least_finish(batches, batch, start) >= to_beat) {
        return 0;
    }
    if (thoroughly) {
        OBSRP_TRY(obsrp_sharpen_batch(batches, batch, start));
        OBSRP_TRY(obsrp_polish_batch(batches, batch, start));
    }
    if (obsrp_known_finish(batches, batch, start) >= to_beat) {
        return 0;
    }
    OBSRP_TRY(obsrp_route_batch(batches, batch, start, ids));
    for (int32_t at = 0; at < count; at++) {
        ids[at] = stretch_stop(self, ids[at]);
    }
    return 1;
}

/* Rounding could put a tour just beyond its window, and leave an order without a place. */
static bool is_complete(const annealer *self)
{
    size_t stops = 0;
    for (int32_t picker = 0; picker < self->team.count; picker++) {
        for (int32_t at = 0; at < obsrp_search_num_tours(self->search, picker); at++) {
            stops += (size_t)obsrp_num_stops(obsrp_search_tour_at(self->search, picker, at).route);
        }
    }
    return stops == self->stops.count;
}

static int write_stretch(annealer *self)
{
    for (int16_t picker = 0; picker < self->task->problem->team_size; picker++) {
        double end = self->pickers[picker].start;
        for (int32_t at = 0; at < obsrp_search_num_tours(self->search, picker); at++) {
            obsrp_planned_tour tour = obsrp_search_tour_at(self->search, picker, at);
            OBSRP_PUSH(self->budget, self->done,
                       ((obsrp_started_tour){tour.start, self->num_visits}));
            for (const obsrp_step *step = tour.route->steps.data; step->id >= 0; step++) {
                self->visits[self->num_visits++] =
                    (obsrp_visit){self->problem_stop.data[step->id], picker, step[1].id < 0};
            }
            end = tour.finish;
        }
        self->free[obsrp_search_sequel(self->search, picker).id] = end;
    }
    return OBSRP_OK;
}

/* Offers the new tours, and then the old ones that no stretch has reached. */
static void offer(annealer *self, int32_t total)
{
    obsrp_visit *visits = self->visits + total, *next = visits;
    if (self->done.count == 0) {
        return;
    }
    obsrp_sort_by_start(self->done.data, self->done.count);
    for (size_t index = 0; index < self->done.count; index++) {
        const obsrp_visit *visit = self->visits + self->done.data[index].number;
        do {
            *next++ = *visit;
        } while (!visit++->ends_tour);
    }
    memcpy(next, self->task->visits + self->num_visits,
           (size_t)(total - self->num_visits) * sizeof *next);
    obsrp_offer_solution(self->task, visits);
}

/* A stretch has `share` of the usual orders and tours, or what is left. */
static size_t end_of_stretch(const annealer *self, size_t first, double share)
{
    const obsrp_problem *problem = self->task->problem;
    bool is_backlog = !obsrp_is_sum(problem->objective) && obsrp_is_all_released(self->task);
    bool is_long = waiting_is_free(problem) || obsrp_has_roster(&problem->roster);
    double orders = is_backlog ? BACKLOG_STRETCH : STRETCH + STRETCH_A_PICKER * problem->team_size;
    double tours = problem->team_size * (is_long ? LABOUR_TOURS_A_PICKER : 3);
    if (obsrp_piece_size(&self->task->piece) <= orders || (double)self->old.count <= tours) {
        return self->old.count;
    }
    size_t end = first, least = first + (size_t)obsrp_max(3 * problem->team_size, share * tours);
    for (orders *= share; end < self->old.count && (orders > 0 || end < least); end++) {
        orders -= self->old.data[end].num_orders;
    }
    return end;
}

static int anneal_stretch(annealer *self, size_t first, size_t end, double work)
{
    const obsrp_task *task = self->task;
    bool is_whole =
        end == self->old.count && (first == 0 || !obsrp_is_sum(task->problem->objective));
    obsrp_search_effort effort = {.work = work,
                                  .moves = INT64_MAX,
                                  .enough = is_whole ? task->piece.bound : 0,
                                  .heat = 1,
                                  .random = {obsrp_random_bits(&self->random)},
                                  .reroute = reroute,
                                  .context = self};
    OBSRP_TRY(open_stretch(self, first, end));
    int status = obsrp_search_improve(self->search, &effort);
    OBSRP_TRY(obsrp_unless_interrupted(status));
    OBSRP_TRY(is_complete(self) ? write_stretch(self) : OBSRP_ERROR_INTERRUPTED);
    return status;
}

static int anneal_stretches(annealer *self, double work, int32_t total)
{
    OBSRP_TRY(list_old_tours(self));
    /* The borders between stretches move from one round to the next. */
    double share = obsrp_random_uniform(&self->random);
    int status = OBSRP_OK;
    for (size_t first = 0, end; first < self->old.count && status >= 0; first = end, share = 1) {
        end = end_of_stretch(self, first, share);
        obsrp_attempt(self->task, 4 * work + 1e5);
        status = anneal_stretch(self, first, end,
                                work * (first_visit_of(self, end) - self->num_visits) / total);
    }
    OBSRP_TRY(obsrp_unless_interrupted(status));
    offer(self, total);
    return OBSRP_OK;
}

int obsrp_anneal(obsrp_task *task, double work)
{
    obsrp_budget *budget = &task->workspace->budget;
    int32_t total = obsrp_count_stops(task->problem, task->piece.first, task->piece.end);
    annealer self = {
        .task = task,
        .budget = budget,
        .random = {task->seed},
        .visits = obsrp_allocate(budget, 2 * (size_t)total, sizeof(obsrp_visit)),
        .shift = obsrp_allocate(budget, (size_t)obsrp_piece_size(&task->piece), sizeof(int32_t))};
    int status = self.visits == NULL || self.shift == NULL ? OBSRP_ERROR_NO_MEMORY
                                                           : anneal_stretches(&self, work, total);
    obsrp_search_free(self.search);
    obsrp_release(self.old.data);
    obsrp_release(self.visits);
    obsrp_release(self.done.data);
    obsrp_release(self.orders.data);
    obsrp_release(self.stops.data);
    obsrp_release(self.problem_stop.data);
    obsrp_release(self.scratch.data);
    obsrp_release(self.shift);
    return status;
}
