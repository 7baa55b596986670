/* The partitioning program of some consecutive orders, and the two searches that use it. */
#ifndef OBSRP_PROGRAM_H
#define OBSRP_PROGRAM_H

#include "solver/core/task.h"
#include "solver/core/wide_set.h"
#include "solver/partition/simplex.h"

#define OBSRP_PROGRAM_ORDERS 200
#define OBSRP_BACKWARD_ORDERS OBSRP_WIDE_SET_SIZE
/* Beyond this many orders the backward beam is slow to set up, so it is a last resort. */
#define OBSRP_QUICK_ORDERS 64

typedef struct {
    obsrp_task *task;
    obsrp_batches *batches;
    int32_t first, end;
    int32_t span;        /* a batch lies within this many consecutive orders */
    double origin, unit; /* of the program's times */
    obsrp_simplex simplex;
    OBSRP_VECTOR(int32_t) candidates; /* batches */
    OBSRP_VECTOR(obsrp_column) columns;
    OBSRP_VECTOR(int32_t) active; /* the columns of a node come first */
    double best;                  /* the least makespan of these orders so far, by lower timings */
    /* For branching: how far two orders share a tour, and the least bound of a node left open. */
    double *together, lost;
} obsrp_program;

/* The number of batches of these orders, counted until it passes `most`. */
int32_t obsrp_count_batches(const obsrp_problem *problem, int32_t first, int32_t end, int32_t most);

/* Has a column for each timing of each batch. No schedule in question may end before `origin`. */
int obsrp_program_init(obsrp_program *program, obsrp_task *task, int32_t first, int32_t end,
                       int32_t span, double origin);
void obsrp_program_clear(obsrp_program *program);

static inline double obsrp_cutoff(const obsrp_program *program)
{
    double best = obsrp_min(program->best, program->task->piece.value);
    return best - obsrp_slack(program->task->problem, 1) / 2;
}

/* A schedule that meets the piece's bound leaves nothing to prove about these orders. */
static inline bool obsrp_is_settled(const obsrp_program *program)
{
    return obsrp_cutoff(program) <= program->task->piece.bound;
}

/* Bans the column at `index` among the first `count` active ones. Returns their new number. */
int32_t obsrp_ban(obsrp_program *program, int32_t index, int32_t count);

/* Solves over the first `count` active columns, and bans those that cannot be in a better
 * schedule. Returns how many are left. */
int obsrp_solve_node(obsrp_program *program, int32_t count, double *bound);

/* The same over all columns, and raises the piece's bound. */
int obsrp_solve_root(obsrp_program *program);

/* Starts again with only the batches that are not banned, which get their exact routes. */
int obsrp_sift_batches(obsrp_program *program);

/* Both return OBSRP_ERROR_INTERRUPTED unless they have settled or solved these orders. */
int obsrp_branch(obsrp_program *program);
int obsrp_search_backwards(obsrp_program *program);

#endif
