/* The router's insides, and the parts of routing that only the solver needs. */
#ifndef OBSRP_ROUTER_H
#define OBSRP_ROUTER_H

#include "model/budget.h"
#include "route/frontier.h"
#include "route/route.h"

/* The sweep's states multiply by about six with each cross-aisle. This many steps allow five
 * cross-aisles in a warehouse of 25 aisles, and keep one route near a millisecond. */
#define OBSRP_QUICK_SWEEP_LIMIT 2e5

/* Beyond this many stops, a table of legs and the work on it cost too much. */
#define OBSRP_MAX_GRAPH_STOPS 400

typedef struct {
    obsrp_point place;
    int32_t stop; /* -1 for the depot */
} obsrp_sweep_point;

/* The points of one aisle between two cross-aisles. */
typedef struct {
    int32_t first, last;
    int32_t split; /* the first point beyond the largest gap */
} obsrp_sub_aisle;

typedef struct {
    double length;
    int32_t state, parent;
    int32_t use;
} obsrp_sweep_entry;

typedef struct {
    obsrp_use use;
    double length;
} obsrp_sweep_option;

/* A sub-aisle of a one-way floor: the ways through it, and those that serve it and return. */
typedef struct {
    obsrp_sub_aisle part;
    bool up, down;
    int32_t num_returns;
    obsrp_sweep_option returns[3];
    double least; /* that any of them walks */
} obsrp_passage;

typedef struct {
    double length, imbalance;
    uint64_t flows;
    int32_t state, parent;
    int32_t next; /* in its bucket */
    obsrp_use use;
} obsrp_flow_entry;

/* How a route uses the sub-aisle above a crossing, and the cross-aisle to its right. The net
 * numbers of walks are 0 where a stretch is walked there and back, or has no direction. */
typedef struct {
    obsrp_sub_aisle part;
    obsrp_use above, onward;
    int32_t net_up, net_right;
} obsrp_crossing_choice;

/* A stretch of the route between two crossings, with the points that it passes. */
typedef struct {
    int32_t to, next;
    int32_t first, last;
    bool downwards, walked;
} obsrp_leg;

struct obsrp_router {
    obsrp_warehouse warehouse;
    double speed;
    double sweep_limit;
    bool spares_sweeps; /* for few stops among many cross-aisles, where trees are far quicker */
    obsrp_budget *budget;
    obsrp_budget own_budget;
    obsrp_limits no_limits;

    OBSRP_VECTOR(double) times;
    OBSRP_VECTOR(int32_t) indices;
    OBSRP_VECTOR(int32_t) sequence;
    OBSRP_VECTOR(int32_t) set_places;
    OBSRP_VECTOR(obsrp_timing) timings;

    OBSRP_VECTOR(obsrp_stop) nodes;
    OBSRP_VECTOR(int32_t) node_of;
    OBSRP_VECTOR(double) node_legs;

    obsrp_frontier frontier;
    OBSRP_VECTOR(obsrp_sweep_point) points;
    OBSRP_VECTOR(obsrp_sub_aisle) sub_aisles;
    OBSRP_VECTOR(obsrp_sweep_entry) entries;
    OBSRP_VECTOR(obsrp_crossing_choice) choices;
    OBSRP_VECTOR(obsrp_leg) legs;

    OBSRP_VECTOR(double) columns;
    OBSRP_VECTOR(obsrp_passage) passages;
    OBSRP_VECTOR(obsrp_flow_entry) flow_entries;
    OBSRP_VECTOR(int32_t) buckets;
    OBSRP_VECTOR(double) flow_lengths;
};

/* Starts a router that spends from `budget`, so that any call may be interrupted. */
void obsrp_router_init(obsrp_router *router, const obsrp_warehouse *warehouse, double speed,
                       obsrp_budget *budget);
void obsrp_router_clear(obsrp_router *router);

static inline double obsrp_leg_time(const obsrp_router *router, obsrp_point from, obsrp_point to)
{
    return obsrp_distance(&router->warehouse, from, to) / router->speed;
}

/* A leg looks at every cross-aisle, so with very many a table of legs has to be paid for. */
static inline int obsrp_spend_on_legs(const obsrp_router *router, int32_t count)
{
    return obsrp_spend(router->budget, count * (router->warehouse.num_cross_aisles / 16));
}

/* The timing for starts from `earliest` on. The solver's relaxations can start before time 0. */
obsrp_timing obsrp_time_sequence_from(const obsrp_router *router, const obsrp_trip *trip,
                                      const int32_t *sequence, double earliest);

static inline obsrp_timing obsrp_time_sequence(const obsrp_router *router, const obsrp_trip *trip,
                                               const int32_t *sequence)
{
    return obsrp_time_sequence_from(router, trip, sequence, 0);
}

/* The least `walk` of any sequence, releases aside, lies between `lower` and `upper`, and some
 * sequence attains `upper`. They are equal where the sweep applies. `lower` may be NULL. */
int obsrp_walk_bounds(obsrp_router *router, const obsrp_trip *trip, double *lower, double *upper);

/* held_karp.c. Both take at most OBSRP_MAX_EXACT_STOPS stops. */

int obsrp_held_karp(obsrp_router *router, const obsrp_trip *trip, double start, int32_t *sequence);

/* The timings that are best for some start from `earliest` on, by ascending walk. Returns their
 * number. They last until the router's next call. */
int obsrp_route_front(obsrp_router *router, const obsrp_trip *trip, double earliest,
                      const obsrp_timing **front);

/* No route that is back by some given time is shorter than `walk`. To ask again for a sooner return
 * can raise that only before `from`, which is no bound on the return itself. */
typedef struct {
    double walk, from;
} obsrp_timed_walk;

/* deadlines.c. The shortest round trip through at most OBSRP_MAX_EXACT_STOPS stops that is back by
 * `latest_return`. Its `walk` is too low by up to 0.2% of `longest`. Returns 0 only if no such trip
 * has a walk under `longest`. */
int obsrp_route_by(obsrp_router *router, const obsrp_trip *trip, double latest_return,
                   double longest, obsrp_timed_walk *timing);

/* sweep.c */

/* The length of the shortest round trip from the depot through the stops, and its sequence
 * unless that is NULL. Returns 1, or 0 on a table or beyond the router's `sweep_limit`. Among
 * one-way aisles the sequence is longer backwards. */
int obsrp_sweep(obsrp_router *router, const obsrp_trip *trip, double *length, int32_t *sequence);

/* local_search.c */

int obsrp_nearest_neighbour(obsrp_router *router, const obsrp_trip *trip, double start,
                            int32_t *sequence);
int obsrp_improve_route(obsrp_router *router, const obsrp_trip *trip, double start,
                        int32_t *sequence);
void obsrp_reverse(int32_t *sequence, int32_t count);

/* kicks.c. Improves a route for about this much work. It holds the best so far after an error. */
int obsrp_iterate_route(obsrp_router *router, const obsrp_trip *trip, double start, double work,
                        int32_t *sequence);

/* walk_bound.c. A lower bound on the seconds of walking, on any floor plan. */
int obsrp_tree_bound(obsrp_router *router, const obsrp_trip *trip, double upper, double *bound);

#endif
