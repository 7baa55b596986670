/* Bounds on the makespan of sets of orders, as sums of weights. Each scale comes from the duals of
 * the partitioning program of one busy stretch, and serves any of its subsets. */
#ifndef OBSRP_SCALES_H
#define OBSRP_SCALES_H

#include "solver/program.h"

#define OBSRP_SCALES_IN_USE 4

typedef struct obsrp_scale {
    int32_t first;
    double base;
    double valid_from; /* it holds only for sets that cannot be done sooner */
    double busy_since; /* the earliest time that bears on it */
    double weight[OBSRP_BACKWARD_ORDERS], until[OBSRP_BACKWARD_ORDERS]; /* and their sums */
    /* The scales for the sets that end with this scale's last order. */
    const struct obsrp_scale *in_use[OBSRP_SCALES_IN_USE];
} obsrp_scale;

/* Fills one scale for each order from `first` to the piece's end, which ends with that order
 * and has at most `longest` orders. */
int obsrp_make_scales(obsrp_task *task, int32_t first, int32_t longest, obsrp_scale *scales);

/* Weighs the orders up to `last`, without `last - i` for each member `i` of `placed`. */
static inline double obsrp_weigh(const obsrp_scale *scale, int32_t last, obsrp_wide_set placed)
{
    int32_t top = last - scale->first;
    double sum = scale->base + scale->until[top];
    while (!obsrp_wide_is_empty(placed)) {
        int32_t index = top - obsrp_wide_pop(&placed);
        sum -= index >= 0 ? scale->weight[index] : 0;
    }
    return sum;
}

#endif
