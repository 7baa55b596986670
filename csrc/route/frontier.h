/* The states of an aisle sweep. A state says, for each crossing on the sweep's frontier, whether
 * the route touches it, an odd or an even number of times, and to which others it is joined.
 * States and their transitions are worked out on first use, so any number of blocks shares them. */
#ifndef OBSRP_FRONTIER_H
#define OBSRP_FRONTIER_H

#include "model/index_map.h"

#define OBSRP_MAX_FRONTIER 12
#define OBSRP_DEAD_END (-1)
#define OBSRP_NOT_YET_KNOWN (-2)

/* How the route uses the sub-aisle above a crossing, or the cross-aisle to its right. */
typedef enum {
    OBSRP_THROUGH_ONCE,
    OBSRP_THROUGH_TWICE,
    OBSRP_FROM_BELOW,
    OBSRP_FROM_ABOVE,
    OBSRP_FROM_BOTH_ENDS,
    OBSRP_NOT_ENTERED,
    OBSRP_ACROSS_NEVER,
    OBSRP_ACROSS_ONCE,
    OBSRP_ACROSS_TWICE,
    OBSRP_NUM_USES
} obsrp_use;

typedef struct {
    uint64_t code;
    int32_t entry; /* scratch for the sweep: where it last stored this state */
    int32_t next[OBSRP_MAX_FRONTIER][OBSRP_NUM_USES];
} obsrp_frontier_state;

typedef struct {
    OBSRP_VECTOR(obsrp_frontier_state) states;
    obsrp_index_map by_code;
} obsrp_frontier;

/* Makes sure that state 0, in which nothing is touched, exists. */
int obsrp_frontier_start(obsrp_budget *budget, obsrp_frontier *frontier);

/* Fills in `next[row][use]` of a state. */
int obsrp_frontier_learn(obsrp_budget *budget, obsrp_frontier *frontier, int32_t state, int32_t row,
                         obsrp_use use);

/* Whether the route is one closed walk. */
bool obsrp_frontier_is_tour(const obsrp_frontier *frontier, int32_t state);

#endif
