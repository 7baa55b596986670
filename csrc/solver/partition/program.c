#include "solver/partition/program.h"

static int list_batches(obsrp_program *self, int32_t *orders, int32_t count, double load)
{
    const obsrp_problem *problem = self->task->problem;
    for (int32_t order = count == 0 ? self->first : orders[count - 1] + 1; order < self->end;
         order++) {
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
    self->columns.count = 0;
    for (size_t index = 0; index < self->candidates.count; index++) {
        int32_t batch = self->candidates.data[index];
        for (int32_t left = obsrp_num_least_timings(self->batches, batch); left-- > 0;) {
            obsrp_lower_timing timing = obsrp_least_timing(self->batches, batch, left);
            obsrp_column column = {.walk = timing.walk / self->unit, .batch = batch};
            column.floor = (obsrp_lower_finish(timing, start) - self->origin) / self->unit;
            OBSRP_PUSH(budget, self->columns, column);
        }
    }
    obsrp_simplex_restart(&self->simplex, self->columns.data, (int32_t)self->columns.count);
    return OBSRP_OK;
}

int obsrp_program_init(obsrp_program *program, obsrp_task *task, int32_t first, int32_t end,
                       double origin)
{
    int32_t orders[OBSRP_PROGRAM_ORDERS];
    *program = (obsrp_program){.task = task,
                               .batches = &task->workspace->batches,
                               .first = first,
                               .end = end,
                               .origin = origin,
                               .unit = obsrp_mean_solo(task)};
    OBSRP_TRY(obsrp_simplex_init(&program->simplex, program->batches, first, end));
    OBSRP_TRY(list_batches(program, orders, 0, 0));
    return make_columns(program);
}

void obsrp_program_clear(obsrp_program *program)
{
    obsrp_simplex_clear(&program->simplex);
    obsrp_release(program->candidates.data);
    obsrp_release(program->columns.data);
}

int obsrp_solve_program(obsrp_program *self)
{
    double lateness, value = self->task->piece.value;
    OBSRP_TRY(obsrp_simplex_solve(&self->simplex, &lateness));
    double cutoff = (value - obsrp_slack(self->task->problem, 1) / 2 - self->origin) / self->unit;
    for (size_t index = 0; index < self->columns.count; index++) {
        obsrp_column *column = &self->columns.data[index];
        column->banned = lateness + column->reduced_cost >= cutoff || column->floor >= cutoff;
    }
    obsrp_raise_bound(self->task,
                      obsrp_min(self->origin + obsrp_max(lateness, 0) * self->unit, value));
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
