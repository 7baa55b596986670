#include "paper/stage.h"

#include <string.h>

static uint64_t hash_state(const obsrp_state *state, size_t words)
{
    uint64_t hash = (uint64_t)state->last_item << 32 | (uint64_t)state->batch_orders;
    for (size_t word = 0; word < words; word++) {
        hash = obsrp_scramble(hash) ^ state->picked[word];
    }
    return obsrp_scramble(hash);
}

static bool same_state(const obsrp_state *a, const obsrp_state *b, size_t words)
{
    return a->last_item == b->last_item && a->batch_orders == b->batch_orders &&
           memcmp(a->picked, b->picked, words * sizeof(uint64_t)) == 0;
}

int obsrp_stage_offer(obsrp_stage *stage, obsrp_index_map *known, const obsrp_state *state,
                      obsrp_budget *budget, int32_t *kept)
{
    size_t size = obsrp_state_size(stage);
    uint64_t key = hash_state(state, stage->words);
    int32_t *index;
    /* Two states may share a hash. The later one then takes the next free key. */
    do {
        OBSRP_TRY(obsrp_map_enter(budget, known, key++, &index));
    } while (*index >= 0 &&
             !same_state(obsrp_state_at(stage, (size_t)*index), state, stage->words));

    if (*index < 0) {
        if (stage->count == stage->capacity) {
            OBSRP_TRY(obsrp_grow(budget, &stage->states, &stage->capacity, stage->count + 1, size));
        }
        *index = (int32_t)stage->count++;
    } else if (obsrp_state_at(stage, (size_t)*index)->cost <= state->cost) {
        *kept = -1;
        return OBSRP_OK;
    }
    memcpy(obsrp_state_at(stage, (size_t)*index), state, size);
    *kept = *index;
    return OBSRP_OK;
}
