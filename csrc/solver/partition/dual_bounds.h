/* Bounds on the makespan of sets of orders, as sums of weights. Each comes from the duals of
 * the partitioning program of one busy stretch, and serves any of its subsets. */
#ifndef OBSRP_DUAL_BOUNDS_H
#define OBSRP_DUAL_BOUNDS_H

#include "solver/partition/program.h"

#define OBSRP_DUAL_BOUNDS_IN_USE 4

typedef struct obsrp_dual_bound {
    int32_t first;
    double base;
    double valid_from; /* it holds only for sets that cannot be done sooner */
    double busy_since; /* the earliest time that bears on it */
    double weight[OBSRP_BACKWARD_ORDERS], until[OBSRP_BACKWARD_ORDERS]; /* and their sums */
    /* The dual bounds for the sets that end with this one's last order. */
    const struct obsrp_dual_bound *in_use[OBSRP_DUAL_BOUNDS_IN_USE];
} obsrp_dual_bound;

/* Fills one dual bound for each order from `first` to the piece's end, which ends with that order.
 */
int obsrp_make_dual_bounds(obsrp_task *task, int32_t first, obsrp_dual_bound *dual_bounds);

/* Weighs the orders up to `last`, without `last - i` for each member `i` of `placed`. */
static inline double obsrp_apply_dual_bound(const obsrp_dual_bound *dual_bound, int32_t last,
                                            obsrp_wide_set placed)
{
    int32_t top = last - dual_bound->first;
    double sum = dual_bound->base + dual_bound->until[top];
    while (!obsrp_wide_is_empty(placed)) {
        int32_t index = top - obsrp_wide_pop(&placed);
        sum -= index >= 0 ? dual_bound->weight[index] : 0;
    }
    return sum;
}

#endif
