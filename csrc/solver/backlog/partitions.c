/* Between the backlog's partitions and work, and the task's solutions and makespans. */
#include <string.h>

#include "solver/backlog/backlog.h"

void obsrp_raise_work(obsrp_backlog *self, double bound)
{
    const obsrp_problem *problem = self->master.problem;
    self->bound = obsrp_max(self->bound, obsrp_round_work_up(self, obsrp_min(bound, self->best)));
    double start = obsrp_soonest_start(problem, self->master.first);
    obsrp_raise_bound(self->task, start + self->bound / problem->num_pickers);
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
    obsrp_batches *batches = &self->task->workspace->batches;
    obsrp_trim_batches(batches);
    int batch = obsrp_find_batch(batches, obsrp_column_orders(pool, column),
                                 pool->columns.data[column].num_orders);
    OBSRP_TRY(batch);
    OBSRP_TRY(obsrp_refine_batch(batches, batch, OBSRP_CHEAP_STOPS));
    *walk = batches->list.data[batch].lower.walk;
    return OBSRP_OK;
}

int obsrp_add_batch(obsrp_backlog *self, const int32_t *orders, int32_t count, double walk)
{
    /* Any column of the batch beats this timing, so rounding cannot give it a second. */
    obsrp_lower_timing unknown = {INFINITY, 0};
    int column = obsrp_pool_add(self->master.budget, &self->master.pool, orders, count, unknown);
    OBSRP_TRY(column);
    if (self->master.pool.columns.data[column].timing.walk == INFINITY) {
        if (walk == 0 || !obsrp_walks_are_exact(&self->pricing)) {
            OBSRP_TRY(route_column(self, column, &walk));
        }
        self->master.pool.columns.data[column].timing.walk = walk;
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

/* Returns whether the columns are now the best partition. */
static bool record_partition(obsrp_backlog *self, const int32_t *columns, int32_t count)
{
    double work = 0;
    for (int32_t index = 0; index < count; index++) {
        work += self->master.pool.columns.data[columns[index]].timing.walk;
    }
    if (work > obsrp_work_to_beat(self)) {
        return false;
    }
    memcpy(self->partition.data, columns,
           (self->partition.count = (size_t)count) * sizeof *columns);
    self->best = work;
    return true;
}

int obsrp_keep_partition(obsrp_backlog *self, const int32_t *columns, int32_t count)
{
    self->is_unoffered |= record_partition(self, columns, count);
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

int obsrp_take_in_solution(obsrp_backlog *self)
{
    const obsrp_task *task = self->task;
    int32_t total = obsrp_count_stops(task->problem, task->piece.first, task->piece.end), count = 0;
    for (int32_t at = 0; at < total; at++) {
        if (at > 0 && !task->visits[at - 1].ends_tour) {
            continue;
        }
        int32_t orders[OBSRP_PRICED_ORDERS], skipped = 0;
        int32_t size = obsrp_tour_orders(task->problem, task->visits + at, orders);
        while (skipped < size && orders[skipped] < self->master.first) {
            skipped++;
        }
        if (skipped < size) {
            OBSRP_TRY(self->orders.data[count++] =
                          obsrp_add_batch(self, orders + skipped, size - skipped, 0));
        }
    }
    record_partition(self, self->orders.data, count);
    return OBSRP_OK;
}
