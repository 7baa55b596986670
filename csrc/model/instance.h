/* The problem and its solutions, as plain arrays. Python checks them before they get here. */
#ifndef OBSRP_INSTANCE_H
#define OBSRP_INSTANCE_H

#include "model/objective.h"
#include "model/roster.h"

typedef struct {
    double speed;
    double pick_time;
    double setup_time;
    double capacity;
    int32_t count; /* of pickers, who differ in their hours alone */
    obsrp_roster roster;
} obsrp_picker;

/* Borrows its arrays. Orders ascend by release, and the items of order `o` are
 * items[first_item[o]] up to, but not including, items[first_item[o + 1]]. */
typedef struct {
    obsrp_warehouse warehouse;
    obsrp_picker picker;
    int32_t num_orders;
    const double *release;
    const double *size;
    const int32_t *first_item;
    const obsrp_point *items;
    const double *due; /* INFINITY for an order with no due time */
} obsrp_instance;

/* The caller owns the arrays. Tour `k` makes the picks from first_pick[k] up to, but not
 * including, first_pick[k + 1]. Each picker's tours stand in their sequence. */
typedef struct {
    int32_t num_tours;
    int32_t *first_pick; /* room for num_orders + 1 */
    double *end;         /* room for num_orders */
    int32_t *item;       /* for each pick, an index into the instance's items */
    double *done;        /* for each pick */
    int32_t *picker;     /* for each tour, from 0; room for num_orders */
} obsrp_schedule;

/* Sizes are summed in floating point, so 0.1 + 0.2 has to fit a cart of 0.3. */
static inline bool obsrp_fits(const obsrp_picker *picker, double load)
{
    return load <= picker->capacity * (1 + 1e-9);
}

static inline double obsrp_walk_time(const obsrp_instance *instance, obsrp_point from,
                                     obsrp_point to)
{
    return obsrp_distance(&instance->warehouse, from, to) / instance->picker.speed;
}

#endif
