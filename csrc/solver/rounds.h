/* One round gives each open piece a search for a proof and a search for a better plan. */
#ifndef OBSRP_ROUNDS_H
#define OBSRP_ROUNDS_H

#include "solver/pieces.h"

typedef struct {
    obsrp_problem problem;
    obsrp_worker *workers;
    int32_t num_workers;
    int64_t work_limit;
    obsrp_visit *plan; /* each piece's best, in the piece's range of stops */
    obsrp_pieces pieces;
    double *prices; /* by order, or 0 before the first try */
    uint64_t seed;
} obsrp_crew;

/* A task on the crew's own plan, for the first worker. */
obsrp_task obsrp_new_task(obsrp_crew *crew, obsrp_piece piece);

/* Raises the bound, and improves the plan along the way. */
int obsrp_prove(obsrp_task *task, double work_an_order);

int obsrp_run_round(obsrp_crew *crew, double work_an_order);

#endif
