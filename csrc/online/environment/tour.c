#include "online/environment/tour.h"

#include <string.h>

/* Where a release hides the walk, the shorter walk settles the tie. */
#define WALK_WEIGHT 1e-3

/* A place for one more stop: before the stop with this index, or last. */
typedef struct {
    size_t index;
    double in, out; /* the walks to the new stop and on from it */
    double end;
} gap;

static void time_stops(obsrp_tour *tour, double pick_time)
{
    obsrp_tour_stop *stops = tour->stops.data;
    double time = tour->start;
    for (size_t index = 0; index < tour->stops.count; index++) {
        time = obsrp_max(time + stops[index].leg, stops[index].release) + pick_time;
        stops[index].done = time;
    }
    tour->end = time + tour->last_leg;
    obsrp_timing rest = {0, 0};
    double leg = tour->last_leg;
    for (size_t index = tour->stops.count; index-- > 0;) {
        rest.walk += leg + pick_time;
        rest.floor = obsrp_max(rest.floor, stops[index].release + rest.walk);
        stops[index].rest = rest;
        leg = stops[index].leg;
    }
}

void obsrp_tour_start(obsrp_tour *tour, const obsrp_site *site, obsrp_point origin, double start)
{
    obsrp_point place = origin;
    for (size_t index = 0; index < tour->stops.count; index++) {
        obsrp_tour_stop *stop = &tour->stops.data[index];
        stop->leg = obsrp_site_walk(site, place, *stop->item.place);
        place = *stop->item.place;
    }
    tour->origin = origin;
    tour->start = start;
    tour->last_leg = obsrp_walk_home(site, place);
    time_stops(tour, site->picker.pick_time);
}

int obsrp_tour_copy(obsrp_tour *to, const obsrp_tour *from, obsrp_budget *budget)
{
    to->origin = from->origin;
    to->start = from->start;
    to->end = from->end;
    to->last_leg = from->last_leg;
    OBSRP_COPY(budget, to->stops, from->stops);
    return OBSRP_OK;
}

static gap best_gap(const obsrp_tour *tour, const obsrp_site *site, obsrp_point place,
                    double release)
{
    const obsrp_tour_stop *stops = tour->stops.data;
    const obsrp_warehouse warehouse = site->warehouse;
    double pace = 1 / site->picker.speed, pick_time = site->picker.pick_time;
    double time = tour->start, in = pace * obsrp_distance(&warehouse, tour->origin, place);
    double least = INFINITY;
    gap best = {0};
    for (size_t index = 0; index < tour->stops.count; index++) {
        obsrp_point next = *stops[index].item.place;
        double out = pace * obsrp_distance(&warehouse, place, next);
        double end =
            obsrp_finish(stops[index].rest, obsrp_max(time + in, release) + pick_time + out);
        double score = end + WALK_WEIGHT * (in + out - stops[index].leg);
        if (score < least) {
            least = score;
            best = (gap){index, in, out, end};
        }
        time = stops[index].done;
        in = obsrp_is_symmetric(&warehouse) ? out : pace * obsrp_distance(&warehouse, next, place);
    }
    double out = pace * obsrp_distance(&warehouse, place, warehouse.depot);
    double end = obsrp_max(time + in, release) + pick_time + out;
    bool is_last = end + WALK_WEIGHT * (in + out - tour->last_leg) < least;
    return is_last ? (gap){tour->stops.count, in, out, end} : best;
}

/* Inserts the first `count` items. */
static int insert_items(const obsrp_routing *routing, obsrp_tour *tour,
                        const obsrp_known_order *order, double release, int32_t count)
{
    obsrp_budget *budget = obsrp_planner_budget(routing->planner);
    OBSRP_TRY(OBSRP_RESERVE(budget, tour->stops, tour->stops.count + (size_t)count));
    for (int32_t item = 0; item < count; item++) {
        gap best = best_gap(tour, routing->site, order->places[item], release);
        obsrp_tour_stop *stop = &tour->stops.data[best.index];
        size_t behind = tour->stops.count++ - best.index;
        memmove(stop + 1, stop, behind * sizeof *stop);
        *stop = (obsrp_tour_stop){obsrp_item_of(order, item), release, best.in, 0, {0, 0}};
        *(behind > 0 ? &stop[1].leg : &tour->last_leg) = best.out;
        time_stops(tour, routing->site->picker.pick_time);
    }
    return OBSRP_OK;
}

int obsrp_tour_insert(const obsrp_routing *routing, obsrp_tour *tour,
                      const obsrp_known_order *order, double release)
{
    return insert_items(routing, tour, order, release, order->num_items);
}

void obsrp_tour_remove(obsrp_tour *tour, const obsrp_site *site, uint64_t order)
{
    size_t kept = 0;
    for (size_t index = 0; index < tour->stops.count; index++) {
        if (tour->stops.data[index].item.order != order) {
            tour->stops.data[kept++] = tour->stops.data[index];
        }
    }
    tour->stops.count = kept;
    obsrp_tour_start(tour, site, tour->origin, tour->start);
}

int obsrp_tour_end_with(const obsrp_routing *routing, const obsrp_tour *tour,
                        const obsrp_known_order *order, double release, double *end)
{
    int32_t last = order->num_items - 1;
    if (last > 0) {
        OBSRP_TRY(obsrp_tour_copy(routing->spare, tour, obsrp_planner_budget(routing->planner)));
        OBSRP_TRY(insert_items(routing, routing->spare, order, release, last));
        tour = routing->spare;
    }
    *end = best_gap(tour, routing->site, order->places[last], release).end;
    return OBSRP_OK;
}

double obsrp_tour_end_without(const obsrp_tour *tour, const obsrp_site *site, uint64_t order)
{
    obsrp_point place = tour->origin;
    double time = tour->start;
    bool skipped = false;
    for (size_t index = 0; index < tour->stops.count; index++) {
        const obsrp_tour_stop *stop = &tour->stops.data[index];
        if (stop->item.order != order) {
            double leg = skipped ? obsrp_site_walk(site, place, *stop->item.place) : stop->leg;
            time = obsrp_max(time + leg, stop->release) + site->picker.pick_time;
            place = *stop->item.place;
        }
        skipped = stop->item.order == order;
    }
    return time + (skipped ? obsrp_walk_home(site, place) : tour->last_leg);
}

void obsrp_tour_reverse(obsrp_tour *tour, const obsrp_site *site)
{
    obsrp_tour_stop *stops = tour->stops.data;
    for (size_t low = 0, high = tour->stops.count; low + 1 < high; low++, high--) {
        obsrp_tour_stop stop = stops[low];
        stops[low] = stops[high - 1];
        stops[high - 1] = stop;
    }
    obsrp_tour_start(tour, site, tour->origin, tour->start);
}

int obsrp_tour_improve(const obsrp_routing *routing, obsrp_tour *tour)
{
    obsrp_planner *planner = routing->planner;
    obsrp_router *router = obsrp_router_for(planner, routing->site);
    int32_t count = (int32_t)tour->stops.count;
    if (count < 2) {
        return OBSRP_OK;
    }
    OBSRP_TRY(OBSRP_RESERVE(router->budget, planner->stops, count));
    OBSRP_TRY(OBSRP_RESERVE(router->budget, planner->sequence, count));
    OBSRP_TRY(obsrp_tour_copy(routing->spare, tour, router->budget));
    const obsrp_tour_stop *before = routing->spare->stops.data;
    for (int32_t index = 0; index < count; index++) {
        planner->stops.data[index] = (obsrp_stop){*before[index].item.place, before[index].release,
                                                  routing->site->picker.pick_time};
        planner->sequence.data[index] = index;
    }
    obsrp_trip trip = {tour->origin, count, planner->stops.data};
    OBSRP_TRY(obsrp_improve_route(router, &trip, tour->start, planner->sequence.data));
    for (int32_t index = 0; index < count; index++) {
        tour->stops.data[index] = before[planner->sequence.data[index]];
    }
    obsrp_tour_start(tour, routing->site, tour->origin, tour->start);
    return OBSRP_OK;
}
