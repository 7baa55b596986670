/* With labour, a partition's columns count each tour at its soonest return. A team cannot make them
 * all at once, so this puts them in sequence: for a schedule, and for a bound on any that they
 * have.
 */
#include <string.h>

#include "solver/backlog/backlog.h"

/* Up to so many tours, every sequence is tried, unless that takes more than this work. */
#define FEW_TOURS 20
#define MOST_WORK 300000
/* Local search moves a tour by up to so many places. */
#define LONGEST_MOVE 8
/* For the shortest route of a tour that is to be offered. */
#define ROUTING_WORK 1e5
#define GIVEN_UP (-100)

typedef struct {
    int32_t batch;
    obsrp_lower_timing lower;
    double first_due;
} tour;

typedef struct {
    obsrp_backlog *backlog;
    const obsrp_problem *problem;
    obsrp_batches *batches;
    tour *tours; /* by their first due times */
    int32_t count;
    /* The best sequence so far. Each tour's route is the one that is back soonest from its start.
     */
    obsrp_started_tour *best;
    double to_beat;
    bool has_best;
    obsrp_started_tour path[FEW_TOURS];
    int64_t last_work;
} sequencer;

static double cost_of(const sequencer *self, int32_t batch, double walk, double finish)
{
    return obsrp_add_tour(self->batches, 0, batch, finish) + walk;
}

/* Bounds the cost of the tours that are not in the set `made`. Those that are due by some time have
 * to be back by then, or else the last of them is later than it has been charged for. */
static double bound_rest(const sequencer *self, uint32_t made, const double *free)
{
    obsrp_sharing team = obsrp_start_sharing(self->problem, free);
    double cost = 0, walks = 0, charged_until = -INFINITY, overrun = 0;
    for (int32_t index = 0; index < self->count; index++, made >>= 1) {
        const tour *next = &self->tours[index];
        if (!(made & 1)) {
            double finish = obsrp_lower_finish(next->lower, free[0]);
            cost += cost_of(self, next->batch, next->lower.walk, finish);
            walks += next->lower.walk;
            charged_until = obsrp_max(charged_until, obsrp_max(finish, next->first_due));
            overrun = obsrp_max(overrun, obsrp_shared_finish(&team, walks) - charged_until);
        }
    }
    return cost + self->problem->objective.tardiness * overrun;
}

/* Tries each tour next, by each of its timings. */
static int explore(sequencer *self, uint32_t made, int32_t depth, const double *free, double cost)
{
    obsrp_budget *budget = self->batches->budget;
    OBSRP_TRY(budget->work > self->last_work ? GIVEN_UP : obsrp_spend(budget, 2 + self->count / 2));
    if (cost + bound_rest(self, made, free) >= self->to_beat) {
        return OBSRP_OK;
    }
    if (depth == self->count) {
        memcpy(self->best, self->path, (size_t)depth * sizeof *self->best);
        self->has_best = true;
        self->to_beat = cost - self->problem->tolerance;
    }
    for (int32_t index = 0; index < self->count; index++) {
        int32_t batch = self->tours[index].batch;
        int32_t timings = made >> index & 1 ? 0 : obsrp_num_least_timings(self->batches, batch);
        for (int32_t at = 0; at < timings; at++) {
            obsrp_lower_timing timing = obsrp_least_timing(self->batches, batch, at);
            timing.walk = obsrp_max(timing.walk, self->tours[index].lower.walk);
            double finish = obsrp_lower_finish(timing, free[0]), after[OBSRP_MOST_PICKERS];
            obsrp_give_tour(self->problem, free, finish, after);
            self->path[depth] = (obsrp_started_tour){finish - timing.walk, batch};
            OBSRP_TRY(explore(self, made | 1u << index, depth + 1, after,
                              cost + cost_of(self, batch, timing.walk, finish)));
            timings = timing.floor <= free[0] + timing.walk ? 0 : timings;
        }
    }
    return OBSRP_OK;
}

/* Gives the tour the real route that costs it least from `start`. Returns that cost. */
static double choose_route(const sequencer *self, obsrp_started_tour *next, double start,
                           double *finish)
{
    const obsrp_batch *facts = &self->batches->list.data[next->number];
    double least = INFINITY;
    for (int32_t at = 0; at < facts->num_timings; at++) {
        obsrp_timing timing = self->batches->timings.data[facts->first_timing + at];
        double back = obsrp_finish(timing, start);
        double cost = cost_of(self, next->number, timing.walk, back);
        if (cost < least) {
            least = cost;
            *finish = back;
            next->start = back - timing.walk;
        }
    }
    return least;
}

static double follow_best(const sequencer *self)
{
    double free[OBSRP_MOST_PICKERS], cost = 0, finish = 0;
    obsrp_free_all(self->problem, self->problem->earliest, free);
    for (int32_t index = 0; index < self->count; index++) {
        cost += choose_route(self, &self->best[index], free[0], &finish);
        obsrp_give_tour(self->problem, free, finish, free);
    }
    return cost;
}

static void move_tour(obsrp_started_tour *tours, int32_t from, int32_t to)
{
    obsrp_started_tour moved = tours[from];
    for (int32_t step = from < to ? 1 : -1; from != to; from += step) {
        tours[from] = tours[from + step];
    }
    tours[to] = moved;
}

/* A free picker takes the tour that is due first among those that need not wait, or else the one
 * that waits least. */
static void dispatch(sequencer *self)
{
    const obsrp_batch *batches = self->batches->list.data;
    double free[OBSRP_MOST_PICKERS], finish = 0;
    obsrp_free_all(self->problem, self->problem->earliest, free);
    for (int32_t index = 0; index < self->count; index++) {
        self->best[index].number = self->tours[index].batch;
    }
    for (int32_t next = 0; next < self->count; next++) {
        int32_t chosen = next;
        double soonest = INFINITY;
        for (int32_t index = next; index < self->count && soonest > free[0]; index++) {
            obsrp_lower_timing lower = batches[self->best[index].number].lower;
            chosen = lower.floor - lower.walk < soonest ? index : chosen;
            soonest = obsrp_min(soonest, lower.floor - lower.walk);
        }
        move_tour(self->best, chosen, next);
        choose_route(self, &self->best[next], free[0], &finish);
        obsrp_give_tour(self->problem, free, finish, free);
    }
}

static int search_locally(sequencer *self, double bound)
{
    double tolerance = obsrp_slack(self->problem, self->count);
    dispatch(self);
    double cost = follow_best(self);
    for (int32_t from = 0, idle = 0; idle < self->count && cost > bound + tolerance; idle++) {
        int32_t last = (int32_t)obsrp_min(from + LONGEST_MOVE, self->count - 1);
        for (int32_t to = (int32_t)obsrp_max(from - LONGEST_MOVE, 0); to <= last; to++) {
            move_tour(self->best, from, to);
            double moved = follow_best(self);
            if (moved < cost - tolerance) {
                cost = moved;
                idle = -1;
            } else {
                move_tour(self->best, to, from);
            }
            OBSRP_TRY(obsrp_spend(self->batches->budget, self->count));
        }
        from = (from + 1) % self->count;
    }
    follow_best(self);
    return OBSRP_OK;
}

static int offer_best(sequencer *self)
{
    obsrp_task *task = self->backlog->task;
    return obsrp_offer_started_tours(task, task->piece.first, self->best, NULL, self->count);
}

static int list_tours(sequencer *self, const int32_t *columns)
{
    const obsrp_pool *pool = &self->backlog->master.pool;
    obsrp_trim_batches(self->batches);
    for (int32_t index = 0; index < self->count; index++) {
        const obsrp_pool_column *column = &pool->columns.data[columns[index]];
        const int32_t *orders = obsrp_column_orders(pool, columns[index]);
        tour next = {obsrp_find_batch(self->batches, orders, column->num_orders), column->timing,
                     column->first_due};
        OBSRP_TRY(next.batch);
        int32_t at = index;
        for (; at > 0 && self->tours[at - 1].first_due > next.first_due; at--) {
            self->tours[at] = self->tours[at - 1];
        }
        self->tours[at] = next;
    }
    return OBSRP_OK;
}

/* Finds each tour's shortest route, and the whole front of one that is short enough. */
static int route_tours(sequencer *self)
{
    double unhurried = self->problem->orders[self->backlog->task->piece.end - 1].release;
    for (tour *next = self->tours; next < self->tours + self->count; next++) {
        int32_t stops = self->count <= FEW_TOURS ? OBSRP_MAX_EXACT_STOPS : OBSRP_CHEAP_STOPS;
        OBSRP_TRY(obsrp_refine_batch(self->batches, next->batch, stops));
        OBSRP_TRY(obsrp_settle_batch(self->batches, next->batch, unhurried, ROUTING_WORK));
        obsrp_lower_timing routed = self->batches->list.data[next->batch].lower;
        next->lower.walk = obsrp_max(next->lower.walk, routed.walk);
        next->lower.floor = obsrp_max(next->lower.floor, routed.floor);
    }
    return OBSRP_OK;
}

static int run(sequencer *self, const int32_t *columns, double *least)
{
    double free[OBSRP_MOST_PICKERS];
    obsrp_free_all(self->problem, self->problem->earliest, free);
    OBSRP_TRY(list_tours(self, columns));
    if ((*least = bound_rest(self, 0, free)) >= self->to_beat) {
        return OBSRP_OK;
    }
    OBSRP_TRY(route_tours(self));
    *least = bound_rest(self, 0, free);
    self->last_work = self->batches->budget->work + MOST_WORK;
    int status = self->count <= FEW_TOURS ? explore(self, 0, 0, free, 0) : GIVEN_UP;
    if (status != GIVEN_UP) {
        OBSRP_TRY(status);
        *least = self->has_best ? self->to_beat + self->problem->tolerance : INFINITY;
        return self->has_best ? offer_best(self) : OBSRP_OK;
    }
    OBSRP_TRY(self->has_best ? offer_best(self) : OBSRP_OK);
    OBSRP_TRY(search_locally(self, *least));
    return offer_best(self);
}

int obsrp_sequence_partition(obsrp_backlog *backlog, const int32_t *columns, int32_t count,
                             double *least)
{
    obsrp_budget *budget = backlog->master.budget;
    OBSRP_TRY(OBSRP_RESERVE(budget, backlog->sequence, count));
    sequencer self = {.backlog = backlog,
                      .problem = backlog->master.problem,
                      .batches = &backlog->task->workspace->batches,
                      .tours = obsrp_allocate(budget, (size_t)count, sizeof(tour)),
                      .count = count,
                      .best = backlog->sequence.data,
                      .to_beat = obsrp_cost_to_beat(backlog)};
    int status = self.tours != NULL ? run(&self, columns, least) : OBSRP_ERROR_NO_MEMORY;
    obsrp_release(self.tours);
    return status;
}
