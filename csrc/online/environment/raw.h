/* The raw state: the known orders' items, the carts and the routes, in seconds and metres. Times
 * count from now. */
#ifndef OBSRP_RAW_H
#define OBSRP_RAW_H

#include "online/environment/episode.h"

#define OBSRP_RAW_LIMIT 1e9

/* envs/layout.py names the columns. */
enum { OBSRP_RAW_STATE = 3, OBSRP_RAW_ITEM = 12, OBSRP_RAW_PICKER = 6 };

static inline int32_t obsrp_raw_size(const obsrp_rules *rules)
{
    return rules->num_raw_items == 0 ? 0
                                     : OBSRP_RAW_STATE + rules->num_raw_items * OBSRP_RAW_ITEM +
                                           rules->num_raw_pickers * OBSRP_RAW_PICKER;
}

/* `features` come all 0. */
void obsrp_observe_raw(const obsrp_episode *episode, float *features);

#endif
