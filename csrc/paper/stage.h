/* The states in which the same number of items have been picked, each with its one label. */
#ifndef OBSRP_STAGE_H
#define OBSRP_STAGE_H

#include "model/index_map.h"

/* The paper's pending orders are those with no bit in `picked`, and its batch items are the
 * other items without one. */
typedef struct {
    double time;
    double cost;          /* what labels compete on */
    int32_t last_item;    /* -1 at the start */
    int32_t batch_orders; /* 0 once the batch is delivered and the picker is at the depot */
    uint64_t picked[];
} obsrp_state;

/* All zero but for `words` is an empty stage. */
typedef struct {
    size_t words; /* in each state's `picked` */
    unsigned char *states;
    size_t count, capacity;
} obsrp_stage;

static inline size_t obsrp_state_size(const obsrp_stage *stage)
{
    return sizeof(obsrp_state) + stage->words * sizeof(uint64_t);
}

static inline obsrp_state *obsrp_state_at(const obsrp_stage *stage, size_t index)
{
    return (obsrp_state *)(stage->states + index * obsrp_state_size(stage));
}

/* Copies `state` in, unless the stage holds it with a label that costs no more. Sets `kept` to
 * its index, or to -1. `known` indexes the stage. */
int obsrp_stage_offer(obsrp_stage *stage, obsrp_index_map *known, const obsrp_state *state,
                      obsrp_budget *budget, int32_t *kept);

#endif
