/* The router, and its quick routes: by Held-Karp, the aisle sweep or local search. */
#include <stdlib.h>
#include <string.h>

#include "route/router.h"

/* Up to here Held-Karp is quicker than the sweep. */
#define FEW_STOPS 6

void obsrp_router_init(obsrp_router *router, const obsrp_warehouse *warehouse, double speed,
                       obsrp_budget *budget)
{
    *router = (obsrp_router){.warehouse = *warehouse,
                             .speed = speed,
                             .sweep_limit = OBSRP_QUICK_SWEEP_LIMIT,
                             .budget = budget};
}

void obsrp_router_clear(obsrp_router *router)
{
    obsrp_release(router->times.data);
    obsrp_release(router->indices.data);
    obsrp_release(router->sequence.data);
    obsrp_release(router->set_places.data);
    obsrp_release(router->timings.data);
    obsrp_release(router->nodes.data);
    obsrp_release(router->node_of.data);
    obsrp_release(router->node_legs.data);
    obsrp_release(router->frontier.states.data);
    obsrp_release(router->frontier.by_code.slots);
    obsrp_release(router->points.data);
    obsrp_release(router->sub_aisles.data);
    obsrp_release(router->entries.data);
    obsrp_release(router->choices.data);
    obsrp_release(router->legs.data);
    obsrp_release(router->columns.data);
    obsrp_release(router->passages.data);
    obsrp_release(router->flow_entries.data);
    obsrp_release(router->buckets.data);
    obsrp_release(router->flow_lengths.data);
}

obsrp_router *obsrp_router_new(const obsrp_warehouse *warehouse, double speed)
{
    obsrp_router *router = malloc(sizeof *router);
    if (router != NULL) {
        obsrp_router_init(router, warehouse, speed, &router->own_budget);
        router->own_budget = obsrp_budget_new(&router->no_limits, false);
    }
    return router;
}

void obsrp_router_free(obsrp_router *router)
{
    if (router != NULL) {
        obsrp_router_clear(router);
        free(router);
    }
}

obsrp_timing obsrp_time_sequence_from(const obsrp_router *router, const obsrp_trip *trip,
                                      const int32_t *sequence, double earliest)
{
    obsrp_timing timing = {0, earliest};
    obsrp_point place = trip->origin;
    for (int32_t position = 0; position < trip->num_stops; position++) {
        const obsrp_stop *stop = &trip->stops[sequence[position]];
        double leg = obsrp_leg_time(router, place, stop->place);
        timing.walk += leg + stop->work;
        timing.floor = obsrp_max(timing.floor + leg, stop->release) + stop->work;
        place = stop->place;
    }
    double home = obsrp_leg_time(router, place, router->warehouse.depot);
    return (obsrp_timing){timing.walk + home, timing.floor + home};
}

static double finish_of(const obsrp_router *router, const obsrp_trip *trip, const int32_t *sequence,
                        double start)
{
    return obsrp_finish(obsrp_time_sequence(router, trip, sequence), start);
}

/* The sweep's route, in its better direction. Returns 2 if that is optimal, 1 if it may not be,
 * and 0 if the sweep does not apply. */
static int route_by_sweep(obsrp_router *router, const obsrp_trip *trip, double start,
                          int32_t *sequence)
{
    double length;
    int swept = obsrp_sweep(router, trip, &length, sequence);
    if (swept <= 0) {
        return swept;
    }
    if (obsrp_is_symmetric(&router->warehouse)) {
        double forwards = finish_of(router, trip, sequence, start);
        obsrp_reverse(sequence, trip->num_stops);
        if (forwards < finish_of(router, trip, sequence, start)) {
            obsrp_reverse(sequence, trip->num_stops);
        }
    }
    obsrp_timing timing = obsrp_time_sequence(router, trip, sequence);
    bool never_waits = timing.floor <= (start + timing.walk) * (1 + 1e-14);
    return never_waits && obsrp_same_place(trip->origin, router->warehouse.depot) ? 2 : 1;
}

/* Local search from the nearest neighbours, and from `sequence` too if that holds a route. */
static int route_by_search(obsrp_router *router, const obsrp_trip *trip, double start,
                           bool has_route, int32_t *sequence)
{
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->sequence, trip->num_stops));
    int32_t *other = router->sequence.data;
    OBSRP_TRY(obsrp_nearest_neighbour(router, trip, start, other));
    OBSRP_TRY(obsrp_improve_route(router, trip, start, other));
    if (has_route) {
        OBSRP_TRY(obsrp_improve_route(router, trip, start, sequence));
    }
    if (!has_route ||
        finish_of(router, trip, other, start) < finish_of(router, trip, sequence, start)) {
        memmove(sequence, other, (size_t)trip->num_stops * sizeof *sequence);
    }
    return OBSRP_OK;
}

int obsrp_route(obsrp_router *router, const obsrp_trip *trip, double start, int32_t exact_stops,
                int32_t *sequence, obsrp_timing *timing)
{
    int32_t count = trip->num_stops;
    int swept = 0;
    if (count > FEW_STOPS) {
        OBSRP_TRY(swept = route_by_sweep(router, trip, start, sequence));
    }
    if (swept < 2 && count > 0) {
        bool exact = count <= FEW_STOPS || (count <= exact_stops && count <= OBSRP_MAX_EXACT_STOPS);
        OBSRP_TRY(exact ? obsrp_held_karp(router, trip, start, sequence)
                        : route_by_search(router, trip, start, swept > 0, sequence));
    }
    *timing = obsrp_time_sequence(router, trip, sequence);
    return OBSRP_OK;
}

int obsrp_walk_bounds(obsrp_router *router, const obsrp_trip *trip, double *lower, double *upper)
{
    double work = 0, last_release = 0, length = 0;
    for (int32_t stop = 0; stop < trip->num_stops; stop++) {
        work += trip->stops[stop].work;
        last_release = obsrp_max(last_release, trip->stops[stop].release);
    }
    int swept = 0;
    if (obsrp_same_place(trip->origin, router->warehouse.depot)) {
        OBSRP_TRY(swept = obsrp_sweep(router, trip, &length, NULL));
    }
    double least = length / router->speed;
    *upper = least + work;
    if (!swept) {
        OBSRP_TRY(OBSRP_RESERVE(router->budget, router->sequence, trip->num_stops));
        OBSRP_TRY(route_by_search(router, trip, last_release, false, router->sequence.data));
        *upper = obsrp_time_sequence(router, trip, router->sequence.data).walk;
        if (lower != NULL) {
            OBSRP_TRY(obsrp_tree_bound(router, trip, *upper - work, &least));
        }
    }
    if (lower != NULL) {
        *lower = least + work;
    }
    return OBSRP_OK;
}
