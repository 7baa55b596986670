#include "model/index_map.h"

int obsrp_map_grow(obsrp_budget *budget, obsrp_index_map *map)
{
    obsrp_index_map larger = {.count = map->count, .era = 1};
    larger.capacity = map->capacity == 0 ? 128 : 2 * map->capacity;
    larger.slots = obsrp_allocate(budget, larger.capacity, sizeof *larger.slots);
    if (larger.slots == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    for (size_t at = 0; at < map->capacity; at++) {
        obsrp_map_slot slot = map->slots[at];
        if (slot.era == map->era) {
            slot.era = larger.era;
            *obsrp_map_probe(&larger, slot.key) = slot;
        }
        /* Moving millions of keys takes long enough to overrun a time limit. */
        if (at % 65536 == 65535 && obsrp_must_stop(budget)) {
            obsrp_release(larger.slots);
            return OBSRP_ERROR_INTERRUPTED;
        }
    }
    obsrp_release(map->slots);
    *map = larger;
    return OBSRP_OK;
}
