/* Exact routes of long trips, by branch and bound. */
#ifndef OBSRP_ROUTE_SEARCH_H
#define OBSRP_ROUTE_SEARCH_H

#include "route/router.h"

/* Routes of one trip by ascending walk, of which none beats another. All zero is empty. */
typedef struct {
    OBSRP_VECTOR(obsrp_timing) timings;
    OBSRP_VECTOR(int32_t) sequences; /* one after the other */
} obsrp_routes;

/* Adds a route for starts from `earliest` on, unless it is beaten, and drops those that it beats.
 */
int obsrp_add_route(obsrp_router *router, const obsrp_trip *trip, double earliest,
                    const int32_t *sequence, obsrp_routes *routes);
void obsrp_routes_clear(obsrp_routes *routes);

typedef struct {
    double earliest, latest; /* the starts that matter. `latest` may be INFINITY. */
    double cutoff;           /* a return at this time or later is of no use. May be INFINITY. */
    double work;             /* the search gives up after this much */
} obsrp_route_query;

/* Adds to `routes` until they hold the best for each of the query's starts, and returns 1. Returns
 * 0 if it gives up, as it does beyond 128 places. Good routes to begin with shorten the search.
 *
 * No route may beat `lower`, which the search raises. That and the routes hold after an error. */
int obsrp_search_routes(obsrp_router *router, const obsrp_trip *trip, obsrp_route_query query,
                        obsrp_routes *routes, obsrp_lower_timing *lower);

#endif
