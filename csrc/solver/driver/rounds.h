/* One round gives each open piece a search for a proof and a search for a better solution. */
#ifndef OBSRP_ROUNDS_H
#define OBSRP_ROUNDS_H

#include "solver/driver/pieces.h"

typedef struct {
    obsrp_problem problem;
    obsrp_workspace *workspaces;
    int32_t num_threads;
    int64_t work_limit;
    obsrp_visit *solution; /* each piece's best, in the piece's range of stops */
    obsrp_pieces pieces;
    double *prices; /* by order, or 0 before the first try */
    uint64_t seed;
} obsrp_driver;

/* A turn on the driver's own solution, for the first thread. */
obsrp_turn obsrp_new_turn(obsrp_driver *driver, const obsrp_piece_record *record,
                          double work_an_order);

int obsrp_run_round(obsrp_driver *driver, double work_an_order);

#endif
