/* What a policy knows before the first order: the warehouse, the pickers and the assumed demand. */
#ifndef OBSRP_SITE_H
#define OBSRP_SITE_H

#include "demand/demand.h"

/* Where a picker with nothing to do goes. The last two need the site's demand. */
typedef enum {
    OBSRP_DEPOT,
    OBSRP_CENTRE,
    OBSRP_MEDIAN,
    OBSRP_OUTPOST,
    OBSRP_NUM_IDLE_RULES
} obsrp_idle_rule;

#define OBSRP_MOST_IDLE_PLACES 16

/* Borrows its arrays and its demand. */
typedef struct {
    obsrp_warehouse warehouse;
    obsrp_picker picker;
    obsrp_point centre;
    /* By rule. The first is the rule's own place, and each further one is the best to add. */
    obsrp_point idle_places[OBSRP_NUM_IDLE_RULES][OBSRP_MOST_IDLE_PLACES];
    int32_t num_idle_places;

    const obsrp_demand *demand; /* NULL where none is assumed, and then the rest is unset */
    obsrp_point outpost;        /* the place from which a new order is delivered soonest */
    double time_unit;           /* the mean duration of a tour for one order */
    double mean_size;
} obsrp_site;

/* Takes the warehouse and the picker from `instance`, and reads none of its orders.
 * `demand` may be NULL. */
int obsrp_site_init(obsrp_site *site, const obsrp_instance *instance, const obsrp_demand *demand);

static inline double obsrp_site_walk(const obsrp_site *site, obsrp_point from, obsrp_point to)
{
    return obsrp_distance(&site->warehouse, from, to) / site->picker.speed;
}

static inline double obsrp_walk_home(const obsrp_site *site, obsrp_point from)
{
    return obsrp_site_walk(site, from, site->warehouse.depot);
}

/* The first stretch of a picker's windows, from `time` on, that has room for more than a set-up.
 * After the last window, it starts and ends at INFINITY. */
obsrp_window obsrp_next_window(const obsrp_picker *team, int32_t picker, double time);

typedef struct {
    double time;
    obsrp_point place;
} obsrp_corner;

/* Follows a shortest path along aisles from the time `start` until `stop`. Writes the corners that
 * are passed and then the place that is reached, and returns their number. Of equally short paths
 * it takes the cross-aisle nearest the middle of the warehouse. */
int32_t obsrp_walk_until(const obsrp_site *site, const obsrp_point *from, const obsrp_point *target,
                         double start, double stop, obsrp_corner corners[OBSRP_MAX_CORNERS]);

/* From between two aisles to such a place on another cross-aisle, the rule for distances would
 * cut through the racks. Then this gives the crossing to walk to first. */
bool obsrp_needs_detour(const obsrp_warehouse *warehouse, obsrp_point from, obsrp_point to,
                        obsrp_point *via);

bool obsrp_is_in_aisle(const obsrp_warehouse *warehouse, obsrp_point place);

/* Finds the next crossing in the aisle of `from`, towards the back (higher y) or the front. */
bool obsrp_next_crossing(const obsrp_warehouse *warehouse, obsrp_point from, bool to_back,
                         obsrp_point *crossing);

#endif
