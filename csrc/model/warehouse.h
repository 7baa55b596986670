/* The floor plan, and walking distances on it. */
#ifndef OBSRP_WAREHOUSE_H
#define OBSRP_WAREHOUSE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* On a distance table, x is the row and y is 0. */
typedef struct {
    double x, y;
} obsrp_point;

/* On a floor with one-way aisles: what lies round the x from one aisle up to the next. `left` and
 * `right` are the nearest aisles that lead to smaller y, and to larger y. `left` may be this aisle,
 * and where there is none they are infinite. */
typedef struct {
    double x;
    int32_t direction; /* 1 if it leads only to larger y, -1 for the other way, 0 for both */
    double left[2], right[2];
} obsrp_ways;

/* A shortest path along aisles has at most this many corners, its end included. */
#define OBSRP_MAX_CORNERS 5

/* Borrows its arrays. Positions ascend, and a table obeys the triangle inequality. */
typedef struct {
    int32_t num_aisles;
    int32_t num_cross_aisles;
    int32_t num_rows; /* 0 unless the warehouse is a distance table */
    const double *aisles;
    const double *cross_aisles;
    const double *distances; /* row-major: from, then to */
    obsrp_point depot;
    /* NULL, or else one entry for what is left of all aisles, and one for each. There are then two
     * cross-aisles or more, the depot is on one, and some aisle leads each way. */
    const obsrp_ways *one_way;
    double aisles_a_metre; /* on average; set only with `one_way` */
} obsrp_warehouse;

/* Unlike fmin and fmax, these compile to one instruction. The core never sees a NaN. */
static inline double obsrp_min(double a, double b)
{
    return a < b ? a : b;
}

static inline double obsrp_max(double a, double b)
{
    return a > b ? a : b;
}

static inline bool obsrp_is_table(const obsrp_warehouse *warehouse)
{
    return warehouse->num_rows > 0;
}

/* Whether every walk is known to be as long as the walk back. */
static inline bool obsrp_is_symmetric(const obsrp_warehouse *warehouse)
{
    return !obsrp_is_table(warehouse) && warehouse->one_way == NULL;
}

static inline bool obsrp_same_place(obsrp_point a, obsrp_point b)
{
    return a.x == b.x && a.y == b.y;
}

/* one_way.c */

/* The warehouse borrows `ways`, which has room for one more than the aisles. */
void obsrp_make_one_way(obsrp_warehouse *warehouse, const int8_t *directions, obsrp_ways *ways);
const obsrp_ways *obsrp_ways_at(const obsrp_warehouse *warehouse, double x);

/* The corners after `from`. Some may repeat, and the last is `to`. */
void obsrp_one_way_path(const obsrp_warehouse *warehouse, obsrp_point from, obsrp_point to,
                        obsrp_point corners[OBSRP_MAX_CORNERS]);

/* Told that this call writes nothing, compilers keep the loops of two-way floors in registers. */
#ifdef __GNUC__
__attribute__((pure))
#endif
double
obsrp_one_way_distance(const obsrp_warehouse *warehouse, obsrp_point from, obsrp_point to);

/* The direction of the aisle at `x`. It is 0 where both are allowed. */
static inline int32_t obsrp_direction_at(const obsrp_warehouse *warehouse, double x)
{
    const obsrp_ways *ways = warehouse->one_way == NULL ? NULL : obsrp_ways_at(warehouse, x);
    return ways != NULL && ways->x == x ? ways->direction : 0;
}

static inline double obsrp_distance(const obsrp_warehouse *warehouse, obsrp_point from,
                                    obsrp_point to)
{
    if (obsrp_is_table(warehouse)) {
        return warehouse->distances[(size_t)from.x * (size_t)warehouse->num_rows + (size_t)to.x];
    }
    if (warehouse->one_way != NULL) {
        return obsrp_one_way_distance(warehouse, from, to);
    }
    if (from.x == to.x) {
        return fabs(from.y - to.y);
    }
    double along = INFINITY;
    for (int32_t index = 0; index < warehouse->num_cross_aisles; index++) {
        double y = warehouse->cross_aisles[index];
        along = obsrp_min(along, fabs(from.y - y) + fabs(to.y - y));
    }
    return fabs(from.x - to.x) + along;
}

/* One round of Floyd and Warshall's algorithm: lets every walk pass through row `via`. */
void obsrp_shorten_via(double *distances, size_t num_rows, size_t via);

#endif
