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

/* Borrows its arrays. Positions ascend, and a table obeys the triangle inequality. */
typedef struct {
    int32_t num_aisles;
    int32_t num_cross_aisles;
    int32_t num_rows; /* 0 unless the warehouse is a distance table */
    const double *aisles;
    const double *cross_aisles;
    const double *distances; /* row-major: from, then to */
    obsrp_point depot;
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

static inline bool obsrp_same_place(obsrp_point a, obsrp_point b)
{
    return a.x == b.x && a.y == b.y;
}

static inline double obsrp_distance(const obsrp_warehouse *warehouse, obsrp_point from,
                                    obsrp_point to)
{
    if (obsrp_is_table(warehouse)) {
        return warehouse->distances[(size_t)from.x * (size_t)warehouse->num_rows + (size_t)to.x];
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
