/* A hash map from 64-bit keys to indices. All zero is an empty map. */
#ifndef OBSRP_INDEX_MAP_H
#define OBSRP_INDEX_MAP_H

#include "model/budget.h"

typedef struct {
    uint64_t key;
    int32_t index;
    uint32_t era; /* a slot from another era is free, which makes clearing instant */
} obsrp_map_slot;

typedef struct {
    obsrp_map_slot *slots;
    size_t count, capacity;
    uint32_t era;
} obsrp_index_map;

int obsrp_map_grow(obsrp_budget *budget, obsrp_index_map *map);

static inline void obsrp_map_clear(obsrp_index_map *map)
{
    map->era++;
    map->count = 0;
}

static inline obsrp_map_slot *obsrp_map_probe(const obsrp_index_map *map, uint64_t key)
{
    size_t mask = map->capacity - 1;
    size_t at = (size_t)((key * UINT64_C(0x9e3779b97f4a7c15)) >> 32) & mask;
    while (map->slots[at].era == map->era && map->slots[at].key != key) {
        at = (at + 1) & mask;
    }
    return &map->slots[at];
}

/* Points `index` at the key's entry, which is -1 if the key is new. The next call may move it. */
static inline int obsrp_map_enter(obsrp_budget *budget, obsrp_index_map *map, uint64_t key,
                                  int32_t **index)
{
    if (2 * map->count >= map->capacity) {
        OBSRP_TRY(obsrp_map_grow(budget, map));
    }
    obsrp_map_slot *slot = obsrp_map_probe(map, key);
    if (slot->era != map->era) {
        *slot = (obsrp_map_slot){key, -1, map->era};
        map->count++;
    }
    *index = &slot->index;
    return OBSRP_OK;
}

#endif
