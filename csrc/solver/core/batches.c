#include "solver/core/batches.h"

#include <string.h>

#include "solver/core/batch_trip.h"

/* Up to here Held-Karp is as quick as bounding the route: along aisles, and on a table. */
#define EAGER_STOPS 6
#define EAGER_STOPS_ON_A_TABLE 7
/* Both directions of the shortest walk, and the result of local search. */
#define ROUGH_TIMINGS 3
#define MOST_CACHED_BYTES ((size_t)64 << 20)

void obsrp_batches_init(obsrp_batches *batches, const obsrp_problem *problem, obsrp_budget *budget)
{
    const obsrp_instance *instance = problem->instance;
    *batches = (obsrp_batches){.problem = problem, .budget = budget};
    obsrp_router_init(&batches->router, &instance->warehouse, instance->picker.speed, budget);
    batches->router.spares_sweeps = true;
}

static void release_cache(obsrp_batches *batches)
{
    obsrp_release(batches->by_key.slots);
    obsrp_release(batches->list.data);
    obsrp_release(batches->orders.data);
    obsrp_release(batches->timings.data);
    obsrp_release(batches->sequences.data);
}

void obsrp_batches_clear(obsrp_batches *batches)
{
    release_cache(batches);
    obsrp_router_clear(&batches->router);
    obsrp_release(batches->scratch.stops.data);
    obsrp_release(batches->scratch.sequence.data);
    obsrp_release(batches->scratch.other.data);
    obsrp_routes_clear(&batches->scratch.routes);
}

int obsrp_prepare_trip(obsrp_batches *batches, const obsrp_batch *batch, obsrp_batch_trip *out)
{
    const obsrp_problem *problem = batches->problem;
    const int32_t *orders = batches->orders.data + batch->first_order;
    OBSRP_TRY(OBSRP_RESERVE(batches->budget, batches->scratch.stops, batch->num_stops));
    OBSRP_TRY(OBSRP_RESERVE(batches->budget, batches->scratch.sequence, batch->num_stops));
    obsrp_stop *next = batches->scratch.stops.data;
    for (int32_t index = 0; index < batch->num_orders; index++) {
        const int32_t *range = problem->first_stop + orders[index];
        memcpy(next, problem->stops + range[0], (size_t)(range[1] - range[0]) * sizeof *next);
        next += range[1] - range[0];
    }
    bool cart = obsrp_is_cart(problem, orders[0]);
    obsrp_point origin = cart ? problem->opening.place : problem->instance->warehouse.depot;
    out->trip = (obsrp_trip){origin, batch->num_stops, batches->scratch.stops.data};
    out->setup = cart ? 0 : problem->instance->picker.setup_time;
    out->earliest = obsrp_start_time(problem, orders[0]) + out->setup;
    return obsrp_spend(batches->budget, 4 + batch->num_stops / 2);
}

int obsrp_time_exactly(obsrp_batches *batches, obsrp_batch *batch, const obsrp_batch_trip *out)
{
    const obsrp_timing *front;
    int count = obsrp_route_front(&batches->router, &out->trip, out->earliest, &front);
    OBSRP_TRY(count);
    OBSRP_TRY(
        OBSRP_RESERVE(batches->budget, batches->timings, batches->timings.count + (size_t)count));
    batch->first_timing = (int32_t)batches->timings.count;
    batch->num_timings = count;
    batch->first_route = -1;
    for (int32_t index = 0; index < count; index++) {
        batches->timings.data[batches->timings.count++] = obsrp_with_setup(out, front[index]);
    }
    batch->lower = (obsrp_lower_timing){front[0].walk + out->setup, front[count - 1].floor};
    batch->exact = true;
    return OBSRP_OK;
}

/* After a release come the picks of that order and all later ones, and the way home of any. */
static double least_floor(const obsrp_batches *batches, const obsrp_batch *batch,
                          const obsrp_batch_trip *out, double walk)
{
    const obsrp_problem *problem = batches->problem;
    const int32_t *orders = batches->orders.data + batch->first_order;
    double floor = 0, work = 0, way_home = 0, way_out = 0;
    for (int32_t index = batch->num_orders - 1; index >= 0; index--) {
        const obsrp_order *order = &problem->orders[orders[index]];
        /* A solo floor that the start of the shift decides says nothing about the way home. */
        if (order->release >= problem->opening.time + problem->reach) {
            way_home = obsrp_max(way_home, order->solo.floor - order->release - order->work);
        }
        work += order->work;
        floor = obsrp_max(floor, obsrp_max(order->solo.floor, order->release + work + way_home));
    }
    for (int32_t stop = 0; stop < batch->num_stops; stop++) {
        obsrp_point place = out->trip.stops[stop].place;
        way_out = obsrp_max(way_out, obsrp_leg_time(&batches->router, out->trip.origin, place));
    }
    return obsrp_max(floor, problem->orders[orders[0]].release + walk - way_out);
}

/* Fills in two real timings, and returns a bound on the walk in `least`. Neither has the set-up. */
static int find_short_walks(obsrp_batches *batches, const obsrp_batch_trip *out,
                            obsrp_timing *timings, double *least)
{
    obsrp_router *router = &batches->router;
    const obsrp_trip *trip = &out->trip;
    double last_release = trip->stops[trip->num_stops - 1].release, length, upper;
    if (last_release > out->earliest && obsrp_same_place(trip->origin, router->warehouse.depot)) {
        int swept = obsrp_sweep(router, trip, &length, batches->scratch.sequence.data);
        OBSRP_TRY(swept);
        if (swept) {
            timings[0] = obsrp_time_sequence(router, trip, batches->scratch.sequence.data);
            obsrp_reverse(batches->scratch.sequence.data, trip->num_stops);
            timings[1] = obsrp_time_sequence(router, trip, batches->scratch.sequence.data);
            *least = timings[0].walk;
            return obsrp_spend(batches->budget, trip->num_stops);
        }
    }
    OBSRP_TRY(obsrp_walk_bounds(router, trip, least, &upper));
    timings[0] = timings[1] = (obsrp_timing){upper, last_release + upper};
    return OBSRP_OK;
}

/* The searches count on no batch being quicker than one of its orders, which a rough bound on its
 * walk does not ensure. A tour that is under way can be. */
static double longest_solo(const obsrp_batches *batches, const obsrp_batch *batch)
{
    const int32_t *orders = batches->orders.data + batch->first_order;
    int32_t count = obsrp_is_cart(batches->problem, orders[0]) ? 1 : batch->num_orders;
    double longest = 0;
    for (int32_t index = 0; index < count; index++) {
        longest = obsrp_max(longest, batches->problem->orders[orders[index]].solo.walk);
    }
    return longest;
}

static int time_roughly(obsrp_batches *batches, obsrp_batch *batch, const obsrp_batch_trip *out)
{
    OBSRP_TRY(
        OBSRP_RESERVE(batches->budget, batches->timings, batches->timings.count + ROUGH_TIMINGS));
    obsrp_timing *timings = batches->timings.data + batches->timings.count;
    double least;
    OBSRP_TRY(find_short_walks(batches, out, timings, &least));
    least = obsrp_max(least, longest_solo(batches, batch) - out->setup);
    double soonest = out->earliest + least;
    bool never_waits = timings[0].floor <= soonest;
    batch->exact = never_waits && timings[0].walk <= least;
    double floor = never_waits ? soonest : least_floor(batches, batch, out, least);
    batch->lower = (obsrp_lower_timing){least + out->setup, floor};
    batch->first_timing = (int32_t)batches->timings.count;
    batch->num_timings = batch->exact ? 1 : 2;
    timings[0] = obsrp_with_setup(out, timings[0]);
    timings[1] = timings[2] = obsrp_with_setup(out, timings[1]);
    batches->timings.count += batch->exact ? 1 : ROUGH_TIMINGS;
    return OBSRP_OK;
}

static int32_t eager_stops(const obsrp_problem *problem)
{
    if (!obsrp_uses(problem, OBSRP_PART_EAGER_ROUTES)) {
        return 0;
    }
    return obsrp_is_table(&problem->instance->warehouse) ? EAGER_STOPS_ON_A_TABLE : EAGER_STOPS;
}

static int add_batch(obsrp_batches *batches, const int32_t *orders, int32_t count)
{
    const obsrp_problem *problem = batches->problem;
    obsrp_batch batch = {
        .first_order = (int32_t)batches->orders.count, .num_orders = count, .first_route = -1};
    for (int32_t index = 0; index < count; index++) {
        int32_t order = orders[index];
        OBSRP_PUSH(batches->budget, batches->orders, order);
        batch.num_stops += problem->first_stop[order + 1] - problem->first_stop[order];
        batch.costs = obsrp_with_order(batch.costs, &problem->orders[order]);
    }
    obsrp_batch_trip out;
    OBSRP_TRY(obsrp_prepare_trip(batches, &batch, &out));
    OBSRP_TRY(batch.num_stops <= eager_stops(problem) ? obsrp_time_exactly(batches, &batch, &out)
                                                      : time_roughly(batches, &batch, &out));
    OBSRP_PUSH(batches->budget, batches->list, batch);
    return (int32_t)batches->list.count - 1;
}

static bool holds(const obsrp_batches *batches, int32_t batch, const int32_t *orders, int32_t count)
{
    const int32_t *held = obsrp_batch_orders(batches, batch);
    bool same = batches->list.data[batch].num_orders == count;
    for (int32_t index = 0; same && index < count; index++) {
        same = held[index] == orders[index];
    }
    return same;
}

/* Points `entry` at the batch's place in the map. A proof must not rest on a hash. */
static int locate(obsrp_batches *batches, const int32_t *orders, int32_t count, int32_t **entry)
{
    uint64_t key = 0;
    for (int32_t index = 0; index < count; index++) {
        key = (key ^ key >> 29) * UINT64_C(0xbf58476d1ce4e5b9) + (uint64_t)orders[index] + 1;
    }
    do {
        OBSRP_TRY(obsrp_map_enter(batches->budget, &batches->by_key, key++, entry));
    } while (**entry >= 0 && !holds(batches, **entry, orders, count));
    return OBSRP_OK;
}

int obsrp_find_batch(obsrp_batches *batches, const int32_t *orders, int32_t count)
{
    int32_t *entry;
    OBSRP_TRY(locate(batches, orders, count, &entry));
    if (*entry < 0) {
        int batch = add_batch(batches, orders, count);
        OBSRP_TRY(batch);
        *entry = batch;
    }
    return *entry;
}

void obsrp_trim_batches(obsrp_batches *batches)
{
    size_t bytes = batches->list.count * (sizeof(obsrp_batch) + 2 * sizeof(obsrp_map_slot)) +
                   (batches->orders.count + batches->sequences.count) * sizeof(int32_t) +
                   batches->timings.count * sizeof(obsrp_timing);
    size_t limit = batches->budget->limits->memory_limit;
    if (bytes < MOST_CACHED_BYTES && (limit == 0 || bytes < limit / 16)) {
        return;
    }
    obsrp_batches old = *batches;
    *batches = (obsrp_batches){
        .problem = old.problem, .budget = old.budget, .router = old.router, .scratch = old.scratch};
    release_cache(&old);
}
