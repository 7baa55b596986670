/* A tour that orders join and leave one at a time, with the time that each of them adds.
 *
 * It is not an obsrp_timed_tour, since the rounding of its sums settles which of two equal routes
 * it takes, and the observations of OnlinePicking-v1 depend on that. */
#ifndef OBSRP_TOUR_H
#define OBSRP_TOUR_H

#include "online/replanning/planner.h"

/* Times count from now. */
typedef struct {
    obsrp_item item;
    double release;
    double leg;        /* the walk from the stop before */
    double done;       /* the end of the pick */
    obsrp_timing rest; /* from the arrival here to the depot */
} obsrp_tour_stop;

/* From `origin` at `start`, through the stops, to the depot. All zero is ready to be emptied. */
typedef struct {
    obsrp_point origin;
    double start, end;
    double last_leg;
    OBSRP_VECTOR(obsrp_tour_stop) stops;
} obsrp_tour;

/* What the functions here need. `spare` is their scratch space. */
typedef struct {
    const obsrp_site *site;
    obsrp_planner *planner;
    obsrp_tour *spare;
} obsrp_routing;

/* Times the tour afresh, after its origin or its stops were changed. */
void obsrp_tour_start(obsrp_tour *tour, const obsrp_site *site, obsrp_point origin, double start);

int obsrp_tour_copy(obsrp_tour *to, const obsrp_tour *from, obsrp_budget *budget);

/* Inserts each of the order's items where it delays the end least. */
int obsrp_tour_insert(const obsrp_routing *routing, obsrp_tour *tour,
                      const obsrp_known_order *order, double release);
void obsrp_tour_remove(obsrp_tour *tour, const obsrp_site *site, uint64_t order);

/* The end that the tour would have after each of those two. */
int obsrp_tour_end_with(const obsrp_routing *routing, const obsrp_tour *tour,
                        const obsrp_known_order *order, double release, double *end);
double obsrp_tour_end_without(const obsrp_tour *tour, const obsrp_site *site, uint64_t order);

void obsrp_tour_reverse(obsrp_tour *tour, const obsrp_site *site);

/* Local search from the present sequence, which it keeps unless it finds a quicker one. */
int obsrp_tour_improve(const obsrp_routing *routing, obsrp_tour *tour);

#endif
