/* What the sweeps of two-way and of one-way floors share. */
#ifndef OBSRP_SWEEP_H
#define OBSRP_SWEEP_H

#include "route/router.h"

/* The router holds the points, sorted by x and then by y. */
typedef struct {
    obsrp_router *router;
    int32_t num_points;
    int32_t rows; /* the cross-aisles that matter to this trip */
    double y[OBSRP_MAX_FRONTIER];
    size_t layer; /* the first entry of the newest layer */
} obsrp_aisle_sweep;

/* The ways to serve a sub-aisle that end where they began. */
typedef struct {
    obsrp_sub_aisle part;
    int32_t count;
    obsrp_sweep_option options[3];
} obsrp_returns;

/* For the sub-aisle above `row`, in the aisle whose unserved points are `first` up to `last`. */
static inline obsrp_returns obsrp_returns_in(const obsrp_aisle_sweep *self, int32_t row,
                                             int32_t first, int32_t last)
{
    const obsrp_sweep_point *points = self->router->points.data;
    double bottom = self->y[row], top = self->y[row + 1];
    obsrp_returns found = {{first, first, first}, 1, {{OBSRP_NOT_ENTERED, 0}}};
    double lowest = top, highest = top, largest_gap = 0;
    int32_t index = first;
    for (; index < last && (points[index].place.y <= top || row + 2 == self->rows); index++) {
        double y = obsrp_min(obsrp_max(points[index].place.y, bottom), top);
        found.part.split = y - highest > largest_gap ? index : found.part.split;
        largest_gap = obsrp_max(largest_gap, y - highest);
        lowest = obsrp_min(lowest, y);
        highest = y;
    }
    found.part.last = index;
    if (first < index) {
        found.options[0] = (obsrp_sweep_option){OBSRP_FROM_BELOW, 2 * (highest - bottom)};
        found.options[1] = (obsrp_sweep_option){OBSRP_FROM_ABOVE, 2 * (top - lowest)};
        found.options[2] =
            (obsrp_sweep_option){OBSRP_FROM_BOTH_ENDS, 2 * (top - bottom - largest_gap)};
        found.count = largest_gap > 0 ? 3 : 2;
    }
    return found;
}

/* The state after a use, or OBSRP_DEAD_END, in `next`. */
static inline int obsrp_follow_use(obsrp_router *router, int32_t state, int32_t row, obsrp_use use,
                                   int32_t *next)
{
    obsrp_frontier *frontier = &router->frontier;
    if (frontier->states.data[state].next[row][use] == OBSRP_NOT_YET_KNOWN) {
        OBSRP_TRY(obsrp_frontier_learn(router->budget, frontier, state, row, use));
    }
    *next = frontier->states.data[state].next[row][use];
    return OBSRP_OK;
}

/* sweep_one_way.c. As obsrp_sweep, but it gives up after about `limit` steps. */
int obsrp_sweep_one_way(obsrp_aisle_sweep *sweep, double limit, double *length, int32_t *sequence);

/* sweep_one_block.c. Both read the router's columns and passages. */
bool obsrp_needs_only_flows(const obsrp_aisle_sweep *sweep);
int obsrp_sweep_flows(const obsrp_aisle_sweep *sweep, double limit, double *length,
                      int32_t *sequence);

/* sweep_tour.c. Turns the router's `choices` into a sequence. */
int obsrp_trace_sweep(const obsrp_aisle_sweep *sweep, int32_t columns, int32_t *sequence);

#endif
