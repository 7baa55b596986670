/* The dynamic program of Lorenz, Otto and Gendreau (arXiv 2410.14316): one item a stage, and one
 * label a state. It is exact for makespan and a heuristic for turnover. */
#ifndef OBSRP_PAPER_H
#define OBSRP_PAPER_H

#include "paper/dominance.h"

/* Kept current during the search, so that it can be read when polled or cut off. */
typedef struct {
    double bound;   /* on the optimum; it stays 0 for turnover, where labels prove nothing */
    int64_t states; /* in the finished stages */
} obsrp_paper_progress;

/* Every order must have size 1, and there must be no set-up time. `rules` is a sum of
 * OBSRP_RULE_ flags. Fills `schedule` only if it returns OBSRP_OK. */
int obsrp_paper_search(const obsrp_instance *instance, obsrp_objective objective, unsigned rules,
                       obsrp_budget *budget, obsrp_schedule *schedule,
                       obsrp_paper_progress *progress);

#endif
