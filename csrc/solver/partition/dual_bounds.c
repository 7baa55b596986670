#include "solver/partition/dual_bounds.h"

/* A stretch begins this many orders before it gets busy, since those may share its tours. */
#define LEAD 8
#define MOST_BATCHES 6000

static double soonest_end(const obsrp_problem *problem, int32_t order)
{
    return obsrp_lower_finish(problem->orders[order].solo, problem->earliest);
}

static int read_dual_bound(obsrp_program *program, obsrp_dual_bound *dual_bound)
{
    obsrp_simplex *simplex = &program->simplex;
    double lateness, sum = 0;
    OBSRP_TRY(obsrp_simplex_solve(simplex, &lateness));
    obsrp_time_duals duals = obsrp_simplex_time_duals(simplex);
    for (int32_t index = 0; index < simplex->num_orders; index++) {
        dual_bound->weight[index] =
            simplex->dual[index] / obsrp_max(1, duals.total) * program->unit;
        dual_bound->until[index] = sum += dual_bound->weight[index];
    }
    /* What the rows' prices leave of 1 rests on the origin itself. */
    double earliest = 0, latest = duals.total < 1 - 1e-12 ? 0 : -INFINITY;
    for (int32_t index = 0; index < duals.count; index++) {
        earliest = obsrp_min(earliest, duals.tau[index]);
        latest = obsrp_max(latest, duals.tau[index]);
    }
    dual_bound->first = program->first;
    dual_bound->base = program->origin + lateness * program->unit - sum;
    dual_bound->valid_from = program->origin + latest * program->unit;
    dual_bound->busy_since = program->origin + earliest * program->unit;
    return OBSRP_OK;
}

/* Where the stretch that ends with `last` begins, given the dual bound of the order before. */
static int32_t first_of_stretch(const obsrp_problem *problem, const obsrp_dual_bound *before,
                                int32_t last)
{
    int32_t first = before->first;
    while (first + LEAD < last && problem->orders[first + LEAD].release < before->busy_since) {
        first++;
    }
    while (obsrp_count_batches(problem, first, last + 1, MOST_BATCHES) > MOST_BATCHES) {
        first++;
    }
    return first;
}

/* An order's own dual bound, the last one that holds for it, and some between. */
static void choose_dual_bounds(const obsrp_problem *problem, obsrp_dual_bound *own, int32_t order,
                               int32_t end)
{
    const obsrp_dual_bound *valid[OBSRP_BACKWARD_ORDERS] = {own};
    int32_t count = 1;
    for (const obsrp_dual_bound *other = own + 1;
         other < own + (end - order) && other->first <= order; other++) {
        if (other->valid_from <= soonest_end(problem, order)) {
            valid[count++] = other;
        }
    }
    for (int32_t index = 0; index < OBSRP_DUAL_BOUNDS_IN_USE; index++) {
        own->in_use[index] = valid[index * (count - 1) / (OBSRP_DUAL_BOUNDS_IN_USE - 1)];
    }
}

int obsrp_make_dual_bounds(obsrp_task *task, int32_t first, obsrp_dual_bound *dual_bounds)
{
    const obsrp_problem *problem = task->problem;
    for (int32_t last = first; last < task->piece.end; last++) {
        obsrp_dual_bound *dual_bound = &dual_bounds[last - first];
        obsrp_program program;
        int32_t begin = last == first ? first : first_of_stretch(problem, dual_bound - 1, last);
        int status =
            obsrp_program_init(&program, task, begin, last + 1, soonest_end(problem, last));
        status = status < 0 ? status : read_dual_bound(&program, dual_bound);
        obsrp_program_clear(&program);
        OBSRP_TRY(status);
    }
    for (int32_t order = first; order < task->piece.end; order++) {
        choose_dual_bounds(problem, &dual_bounds[order - first], order, task->piece.end);
    }
    return OBSRP_OK;
}
