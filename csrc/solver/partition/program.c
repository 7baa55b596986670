#include "solver/partition/program.h"

static int32_t count_batches(const obsrp_problem *problem, int32_t order, int32_t end, double load,
                             int32_t most)
{
    int32_t count = 0;
    for (; order < end && count <= most; order++) {
        double new_load = load + problem->orders[order].size;
        if (obsrp_fits(&problem->instance->picker, new_load)) {
            count += 1 + count_batches(problem, order + 1, end, new_load, most - count - 1);
        }
    }
    return count;
}

int32_t obsrp_count_batches(const obsrp_problem *problem, int32_t first, int32_t end, int32_t most)
{
    return count_batches(problem, first, end, 0, most);
}

static int list_batches(obsrp_program *self, int32_t *orders, int32_t count, double load)
{
    const obsrp_problem *problem = self->task->problem;
    for (int32_t order = count == 0 ? self->first : orders[count - 1] + 1;
         order < self->end && (count == 0 || order - orders[0] < self->span); order++) {
        double new_load = load + problem->orders[order].size;
        OBSRP_TRY(obsrp_spend(self->batches->budget, 1));
        if (count > 0 && !obsrp_fits(&problem->instance->picker, new_load)) {
            continue;
        }
        orders[count] = order;
        int batch = obsrp_find_batch(self->batches, orders, count + 1);
        OBSRP_TRY(batch);
        OBSRP_PUSH(self->batches->budget, self->candidates, batch);
        if (count + 1 < problem->most_orders) {
            OBSRP_TRY(list_batches(self, orders, count + 1, new_load));
        }
    }
    return OBSRP_OK;
}

static int make_columns(obsrp_program *self)
{
    obsrp_budget *budget = self->batches->budget;
    double start = self->task->problem->earliest;
    self->columns.count = self->active.count = 0;
    for (size_t index = 0; index < self->candidates.count; index++) {
        int32_t batch = self->candidates.data[index];
        for (int32_t left = obsrp_num_least_timings(self->batches, batch); left-- > 0;) {
            obsrp_lower_timing timing = obsrp_least_timing(self->batches, batch, left);
            obsrp_column column = {.walk = timing.walk / self->unit, .batch = batch};
            column.floor = (obsrp_lower_finish(timing, start) - self->origin) / self->unit;
            OBSRP_PUSH(budget, self->active, (int32_t)self->columns.count);
            OBSRP_PUSH(budget, self->columns, column);
        }
    }
    obsrp_simplex_restart(&self->simplex, self->columns.data);
    return OBSRP_OK;
}

int obsrp_program_init(obsrp_program *program, obsrp_task *task, int32_t first, int32_t end,
                       int32_t span, double origin)
{
    int32_t orders[OBSRP_PROGRAM_ORDERS];
    *program = (obsrp_program){.task = task,
                               .batches = &task->workspace->batches,
                               .first = first,
                               .end = end,
                               .span = span,
                               .origin = origin,
                               .unit = obsrp_mean_solo(task),
                               .best = INFINITY};
    OBSRP_TRY(obsrp_simplex_init(&program->simplex, program->batches, first, end));
    OBSRP_TRY(list_batches(program, orders, 0, 0));
    return make_columns(program);
}

void obsrp_program_clear(obsrp_program *program)
{
    obsrp_simplex_clear(&program->simplex);
    obsrp_release(program->candidates.data);
    obsrp_release(program->columns.data);
    obsrp_release(program->active.data);
}

int32_t obsrp_ban(obsrp_program *self, int32_t index, int32_t count)
{
    int32_t column = self->active.data[index];
    self->active.data[index] = self->active.data[count - 1];
    self->active.data[count - 1] = column;
    self->columns.data[column].banned = true;
    return count - 1;
}

int obsrp_solve_node(obsrp_program *self, int32_t count, double *bound)
{
    double lateness;
    OBSRP_TRY(obsrp_simplex_solve(&self->simplex, self->columns.data, self->active.data, count,
                                  &lateness));
    double room = (obsrp_cutoff(self) - self->origin) / self->unit - lateness;
    for (int32_t index = count - 1; index >= 0; index--) {
        const obsrp_column *column = &self->columns.data[self->active.data[index]];
        if (column->reduced_cost >= room ||
            self->origin + column->floor * self->unit >= obsrp_cutoff(self)) {
            count = obsrp_ban(self, index, count);
        }
    }
    *bound = self->origin + obsrp_max(lateness, 0) * self->unit;
    return count;
}

int obsrp_solve_root(obsrp_program *self)
{
    double bound;
    OBSRP_TRY(obsrp_solve_node(self, (int32_t)self->active.count, &bound));
    obsrp_raise_bound(self->task, obsrp_min(bound, self->task->piece.value));
    return OBSRP_OK;
}

int obsrp_sift_batches(obsrp_program *self)
{
    self->candidates.count = 0;
    for (size_t index = 0; index < self->columns.count; index++) {
        const obsrp_column *column = &self->columns.data[index];
        size_t kept = self->candidates.count;
        if (!column->banned && (kept == 0 || self->candidates.data[kept - 1] != column->batch)) {
            self->candidates.data[self->candidates.count++] = column->batch;
            OBSRP_TRY(obsrp_refine_batch(self->batches, column->batch, OBSRP_CHEAP_STOPS));
        }
    }
    return make_columns(self);
}
