#include "solver/scales.h"

/* A stretch begins this many orders before it gets busy, since those may share its tours. */
#define LEAD 8
#define MOST_BATCHES 6000

static double soonest_end(const obsrp_problem *problem, int32_t order)
{
    return obsrp_finish(problem->orders[order].solo, problem->earliest);
}

static int read_scale(obsrp_program *program, obsrp_scale *scale)
{
    obsrp_simplex *simplex = &program->simplex;
    double lateness, sum = 0;
    OBSRP_TRY(obsrp_simplex_solve(simplex, program->columns.data, program->active.data,
                                  (int32_t)program->active.count, &lateness));
    obsrp_tariff tariff = obsrp_simplex_tariff(simplex);
    for (int32_t index = 0; index < simplex->num_orders; index++) {
        scale->weight[index] = simplex->dual[index] / obsrp_max(1, tariff.total) * program->unit;
        scale->until[index] = sum += scale->weight[index];
    }
    /* What the rows' prices leave of 1 rests on the origin itself. */
    double earliest = 0, latest = tariff.total < 1 - 1e-12 ? 0 : -INFINITY;
    for (int32_t index = 0; index < tariff.count; index++) {
        earliest = obsrp_min(earliest, tariff.tau[index]);
        latest = obsrp_max(latest, tariff.tau[index]);
    }
    scale->first = program->first;
    scale->base = program->origin + lateness * program->unit - sum;
    scale->valid_from = program->origin + latest * program->unit;
    scale->busy_since = program->origin + earliest * program->unit;
    return OBSRP_OK;
}

/* Where the stretch that ends with `last` begins, given the scale of the order before. */
static int32_t first_of_stretch(const obsrp_problem *problem, const obsrp_scale *before,
                                int32_t last, int32_t longest)
{
    int32_t first = before->first;
    while (first + LEAD < last && problem->orders[first + LEAD].release < before->busy_since) {
        first++;
    }
    while (last - first >= longest ||
           obsrp_count_batches(problem, first, last + 1, MOST_BATCHES) > MOST_BATCHES) {
        first++;
    }
    return first;
}

/* An order's own scale, the last one that holds for it, and some between. */
static void choose_scales(const obsrp_problem *problem, obsrp_scale *own, int32_t order,
                          int32_t end)
{
    const obsrp_scale *valid[OBSRP_BACKWARD_ORDERS] = {own};
    int32_t count = 1;
    for (const obsrp_scale *other = own + 1; other < own + (end - order) && other->first <= order;
         other++) {
        if (other->valid_from <= soonest_end(problem, order)) {
            valid[count++] = other;
        }
    }
    for (int32_t index = 0; index < OBSRP_SCALES_IN_USE; index++) {
        own->in_use[index] = valid[index * (count - 1) / (OBSRP_SCALES_IN_USE - 1)];
    }
}

int obsrp_make_scales(obsrp_task *task, int32_t first, int32_t longest, obsrp_scale *scales)
{
    const obsrp_problem *problem = task->problem;
    for (int32_t last = first; last < task->piece.end; last++) {
        obsrp_scale *scale = &scales[last - first];
        obsrp_program program;
        int32_t begin = last == first ? first : first_of_stretch(problem, scale - 1, last, longest);
        int status = obsrp_program_init(&program, task, begin, last + 1, OBSRP_PROGRAM_ORDERS,
                                        soonest_end(problem, last));
        status = status < 0 ? status : read_scale(&program, scale);
        obsrp_program_clear(&program);
        OBSRP_TRY(status);
    }
    for (int32_t order = first; order < task->piece.end; order++) {
        choose_scales(problem, &scales[order - first], order, task->piece.end);
    }
    return OBSRP_OK;
}
