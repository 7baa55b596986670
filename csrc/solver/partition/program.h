/* The partitioning program of some consecutive orders, and the beam that uses it. */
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
    double origin, unit; /* of the program's times */
    obsrp_simplex simplex;
    OBSRP_VECTOR(int32_t) candidates; /* batches */
    OBSRP_VECTOR(obsrp_column) columns;
} obsrp_program;

/* Has a column for each timing of each batch. No schedule in question may end before `origin`. */
int obsrp_program_init(obsrp_program *program, obsrp_task *task, int32_t first, int32_t end,
                       double origin);
void obsrp_program_clear(obsrp_program *program);

/* Raises the piece's bound, and bans the columns that cannot be in a better schedule. */
int obsrp_solve_program(obsrp_program *program);

/* Starts again with only the batches that are not banned, which get their exact routes. */
int obsrp_sift_batches(obsrp_program *program);

/* Returns OBSRP_ERROR_INTERRUPTED unless it has solved these orders, or met the piece's bound. */
int obsrp_search_backwards(obsrp_program *program);

#endif
