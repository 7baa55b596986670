/* Between the backlog's partitions and costs, and the task's solutions and values. */
#include <string.h>

#include "solver/backlog/backlog.h"
#include "solver/core/hours.h"

/* The team matters if a partition's columns cost this share less than the best schedule, although
 * the partition has been put in sequence. */
#define COST_OF_TEAM 0.003
#define NO_COLUMN INT32_MAX

void obsrp_raise_cost(obsrp_backlog *self, double bound)
{
    const obsrp_problem *problem = self->master.problem;
    self->bound = obsrp_max(self->bound, obsrp_round_cost_up(self, obsrp_min(bound, self->best)));
    double start = obsrp_soonest_start(problem, self->master.first);
    bool is_sum = obsrp_is_sum(problem->objective);
    obsrp_raise_bound(self->task,
                      is_sum ? self->bound : obsrp_time_after(problem, start, self->bound));
}

static int find_refined_batch(obsrp_backlog *self, int32_t column)
{
    obsrp_batches *batches = &self->task->workspace->batches;
    const obsrp_pool *pool = &self->master.pool;
    obsrp_trim_batches(batches);
    int batch = obsrp_find_batch(batches, obsrp_column_orders(pool, column),
                                 pool->columns.data[column].num_orders);
    OBSRP_TRY(batch);
    OBSRP_TRY(obsrp_refine_batch(batches, batch, OBSRP_CHEAP_STOPS));
    return batch;
}

/* The cache of batches spares itself some sweeps, and then knows only a bound. A proof needs the
 * walk itself, so the tree's router goes first. */
static int route_column(obsrp_backlog *self, int32_t column, double *walk)
{
    const obsrp_pool *pool = &self->master.pool;
    int swept = obsrp_sweep_batch(&self->pricing, obsrp_column_orders(pool, column),
                                  pool->columns.data[column].num_orders, walk);
    if (swept != 0) {
        return swept;
    }
    int batch = find_refined_batch(self, column);
    OBSRP_TRY(batch);
    *walk = self->task->workspace->batches.list.data[batch].lower.walk;
    return OBSRP_OK;
}

static double orders_cost(const obsrp_backlog *self, int32_t column, obsrp_lower_timing timing)
{
    const obsrp_problem *problem = self->master.problem;
    const obsrp_pool *pool = &self->master.pool;
    return obsrp_cost_of_batch(problem, obsrp_column_orders(pool, column),
                               pool->columns.data[column].num_orders,
                               obsrp_lower_finish(timing, problem->earliest));
}

/* The cheapest of the batch's timings, none of which is below `lower`. */
static int cost_with_releases(obsrp_backlog *self, int32_t column, obsrp_lower_timing lower,
                              double *cost)
{
    obsrp_batches *batches = &self->task->workspace->batches;
    int batch = find_refined_batch(self, column);
    OBSRP_TRY(batch);
    *cost = INFINITY;
    for (int32_t index = 0; index < obsrp_num_least_timings(batches, batch); index++) {
        obsrp_lower_timing timing = obsrp_least_timing(batches, batch, index);
        timing.walk = obsrp_max(timing.walk, lower.walk);
        timing.floor = obsrp_max(timing.floor, lower.floor);
        *cost = obsrp_min(*cost, timing.walk + orders_cost(self, column, timing));
    }
    return OBSRP_OK;
}

/* A column costs its walk, and for a sum its orders' costs at its soonest return. Its routes matter
 * only if waiting for the last release before setting off would cost more. */
static int describe_column(obsrp_backlog *self, int32_t column, double walk)
{
    const obsrp_order *facts = self->master.problem->orders;
    const int32_t *orders = obsrp_column_orders(&self->master.pool, column);
    obsrp_pool_column *own = &self->master.pool.columns.data[column];
    obsrp_lower_timing lower = {walk, 0};
    own->first_due = INFINITY;
    for (int32_t index = 0; index < own->num_orders; index++) {
        lower.floor = obsrp_max(lower.floor, facts[orders[index]].solo.floor);
        own->first_due = obsrp_min(own->first_due, facts[orders[index]].due);
    }
    obsrp_lower_timing unhurried = {walk, facts[orders[own->num_orders - 1]].release + walk};
    double charge = orders_cost(self, column, lower), cost = walk + charge;
    if (orders_cost(self, column, unhurried) > charge) {
        OBSRP_TRY(cost_with_releases(self, column, lower, &cost));
    }
    own->cost = cost;
    own->timing = lower;
    return OBSRP_OK;
}

int obsrp_add_batch(obsrp_backlog *self, const int32_t *orders, int32_t count, double walk)
{
    /* Any column of the batch beats this timing, so rounding cannot give it a second. */
    obsrp_lower_timing unknown = {INFINITY, INFINITY};
    int column = obsrp_pool_add(self->master.budget, &self->master.pool, orders, count, unknown);
    OBSRP_TRY(column);
    if (self->master.pool.columns.data[column].timing.walk == INFINITY) {
        if (walk == 0 || !obsrp_walks_are_exact(&self->pricing)) {
            OBSRP_TRY(route_column(self, column, &walk));
        }
        OBSRP_TRY(describe_column(self, column, walk));
    }
    return column;
}

/* The tours go by the time from which they need not wait, and the longest first among equals. */
static int offer_partition(obsrp_backlog *self, int32_t *tours)
{
    obsrp_batches *batches = &self->task->workspace->batches;
    const obsrp_pool *pool = &self->master.pool;
    size_t count = self->partition.count;
    OBSRP_TRY(OBSRP_RESERVE(batches->budget, self->sequence, count));
    for (size_t at = 0; at < count; at++) {
        int32_t column = self->partition.data[at];
        int batch = obsrp_find_batch(batches, obsrp_column_orders(pool, column),
                                     pool->columns.data[column].num_orders);
        OBSRP_TRY(batch);
        obsrp_lower_timing lower = batches->list.data[batch].lower;
        bool waits =
            lower.floor - lower.walk > batches->problem->opening.time + batches->problem->tolerance;
        self->sequence.data[at] =
            (obsrp_started_tour){waits ? lower.floor - lower.walk : -lower.walk, batch};
    }
    obsrp_sort_by_start(self->sequence.data, count);
    for (size_t at = 0; at < count; at++) {
        tours[at] = self->sequence.data[at].number;
    }
    return obsrp_offer_tours(self->task, self->master.first, tours, (int32_t)count);
}

static double cost_of_columns(const obsrp_backlog *self, const int32_t *columns, int32_t count)
{
    double cost = 0;
    for (int32_t index = 0; index < count; index++) {
        cost += self->master.pool.columns.data[columns[index]].cost;
    }
    return cost;
}

/* Returns whether the columns, at this cost, are now the best partition. */
static bool record_partition(obsrp_backlog *self, const int32_t *columns, int32_t count,
                             double cost)
{
    if (cost > obsrp_cost_to_beat(self)) {
        return false;
    }
    memcpy(self->partition.data, columns,
           (self->partition.count = (size_t)count) * sizeof *columns);
    self->best = cost;
    return true;
}

/* With labour only a real schedule counts. */
static int sequence_partition(obsrp_backlog *self, const int32_t *columns, int32_t count,
                              double cost)
{
    double least;
    OBSRP_TRY(obsrp_sequence_partition(self, columns, count, &least));
    self->team_matters |=
        self->pricing.charges && cost < (1 - COST_OF_TEAM) * self->task->piece.value;
    record_partition(self, columns, count, self->task->piece.value);
    if (least <= obsrp_cost_to_beat(self)) {
        self->unsequenced = obsrp_min(self->unsequenced, least);
    }
    return OBSRP_OK;
}

int obsrp_keep_partition(obsrp_backlog *self, const int32_t *columns, int32_t count)
{
    double cost = cost_of_columns(self, columns, count);
    if (obsrp_is_sum(self->master.problem->objective)) {
        return cost <= obsrp_cost_to_beat(self) ? sequence_partition(self, columns, count, cost)
                                                : OBSRP_OK;
    }
    self->is_unoffered |= record_partition(self, columns, count, cost);
    OBSRP_TRY(self->is_unoffered ? offer_partition(self, self->orders.data) : OBSRP_OK);
    self->is_unoffered = false;
    return OBSRP_OK;
}

int obsrp_round_solution(obsrp_backlog *self)
{
    const obsrp_master *master = &self->master;
    int32_t count = 0, served = 0;
    memset(self->gains, 0, (size_t)master->num_orders * sizeof(double));
    for (size_t at = 0; at < master->columns.count; at++) {
        int32_t column = master->columns.data[at].column;
        if (master->levels[at] < 0.5 + OBSRP_WHOLE) {
            continue;
        }
        for (int32_t index = 0; index < master->pool.columns.data[column].num_orders;
             index++, served++) {
            if (self->gains[obsrp_column_orders(&master->pool, column)[index] - master->first]++ >
                0) {
                return OBSRP_OK;
            }
        }
        self->orders.data[count++] = column;
    }
    return served == master->num_orders ? obsrp_keep_partition(self, self->orders.data, count)
                                        : OBSRP_OK;
}

/* Returns the column of those orders of the tour that are the master's, or NO_COLUMN. */
static int column_of_tour(obsrp_backlog *self, const obsrp_visit *visits)
{
    int32_t orders[OBSRP_PRICED_ORDERS], skipped = 0;
    int32_t size = obsrp_tour_orders(self->task->problem, visits, orders);
    while (skipped < size && orders[skipped] < self->master.first) {
        skipped++;
    }
    return skipped < size ? obsrp_add_batch(self, orders + skipped, size - skipped, 0) : NO_COLUMN;
}

int obsrp_take_in_solution(obsrp_backlog *self, bool as_columns)
{
    const obsrp_task *task = self->task;
    int32_t total = obsrp_count_stops(task->problem, task->piece.first, task->piece.end), count = 0;
    obsrp_progress progress;
    obsrp_start_progress(task->problem, task->problem->earliest, &progress);
    for (int32_t at = 0; at < total;) {
        int column = column_of_tour(self, task->visits + at);
        OBSRP_TRY(column);
        at += obsrp_follow_tour(task->problem, task->visits + at, &progress);
        if (column == NO_COLUMN) {
            continue;
        }
        self->orders.data[count++] = column;
        if (as_columns) {
            OBSRP_TRY(self->master.periods.count > 0
                          ? obsrp_master_add_at(&self->master, column, progress.finish)
                          : obsrp_master_add(&self->master, column));
        }
    }
    double cost = cost_of_columns(self, self->orders.data, count);
    record_partition(self, self->orders.data, count,
                     obsrp_is_sum(task->problem->objective) ? task->piece.value : cost);
    return OBSRP_OK;
}
