/* A search in stages, by the number of orders left, that keeps only so many labels a stage.
 * The least bound among those it drops is a bound on the optimum, so dropping none is a proof. */
#ifndef OBSRP_BEAM_H
#define OBSRP_BEAM_H

#include "solver/core/task.h"
#include "solver/labels/labels.h"

typedef struct obsrp_beam {
    obsrp_task *task;
    obsrp_label_search search;
    int32_t first;     /* the beam serves the piece's orders from here on */
    bool backwards;    /* its labels grow from the last tour to the first */
    bool is_heuristic; /* it leaves out some schedules, so it bounds nothing */
    int (*expand)(struct obsrp_beam *beam, obsrp_label label, const double *free);
} obsrp_beam;

/* Runs ever wider beams, and clears the search. Returns OBSRP_ERROR_INTERRUPTED if the work runs
 * out while a wider one could still raise the bound. */
int obsrp_run_beams(obsrp_beam *beam, obsrp_label root);

#endif
