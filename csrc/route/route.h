/* Routes: the sequence in which one tour visits its stops. */
#ifndef OBSRP_ROUTE_H
#define OBSRP_ROUTE_H

#include "model/warehouse.h"

/* Held-Karp's tables double with each stop, and end here. */
#define OBSRP_MAX_EXACT_STOPS 16

typedef struct {
    obsrp_point place;
    double release; /* work here starts no sooner */
    double work;    /* seconds of picking */
} obsrp_stop;

/* From `origin`, through every stop, to the depot. */
typedef struct {
    obsrp_point origin;
    int32_t num_stops;
    const obsrp_stop *stops;
} obsrp_trip;

/* A fixed sequence that leaves its origin at `t` is back at max(t + walk, floor).
 * `walk` includes the picks, and `floor` comes from the releases. */
typedef struct {
    double walk, floor;
} obsrp_timing;

static inline double obsrp_finish(obsrp_timing timing, double start)
{
    return obsrp_max(start + timing.walk, timing.floor);
}

/* None of the routes in question is shorter, or back sooner, and there may be none that is as good.
 * It can bound a value, but never be one, which is why it has a type of its own. */
typedef struct {
    double walk, floor;
} obsrp_lower_timing;

static inline double obsrp_lower_finish(obsrp_lower_timing timing, double start)
{
    return obsrp_max(start + timing.walk, timing.floor);
}

/* A route bounds only itself and those that it is known to beat. There is no way back. */
static inline obsrp_lower_timing obsrp_as_lower(obsrp_timing timing)
{
    return (obsrp_lower_timing){timing.walk, timing.floor};
}

/* Scratch space for routing in one warehouse, whose arrays it borrows. One thread at a time. */
typedef struct obsrp_router obsrp_router;

/* Returns NULL when memory runs out. */
obsrp_router *obsrp_router_new(const obsrp_warehouse *warehouse, double speed);
void obsrp_router_free(obsrp_router *router);

/* Writes the indices of the stops to `sequence`, so as to be back soonest after leaving at
 * `start`. The route is optimal with at most `exact_stops` stops, and for any number on a round
 * trip along aisles with nothing left to wait for. Otherwise it comes from local search. */
int obsrp_route(obsrp_router *router, const obsrp_trip *trip, double start, int32_t exact_stops,
                int32_t *sequence, obsrp_timing *timing);

#endif
