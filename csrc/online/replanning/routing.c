/* The best sequence for the items of one tour. */
#include "online/replanning/plan.h"
#include "online/replanning/search_space.h"

/* Beyond this, a route that does not start at the depot comes from local search. */
#define EXACT_STOPS 12

static void reorder(obsrp_entry *entries, int32_t *sequence, int32_t count)
{
    for (int32_t start = 0; start < count; start++) {
        obsrp_entry first = entries[start];
        int32_t at = start;
        while (sequence[at] != start) {
            int32_t next = sequence[at];
            entries[at] = entries[next];
            sequence[at] = at;
            at = next;
        }
        entries[at] = first;
        sequence[at] = at;
    }
}

static int route_few(obsrp_planner *planner, const obsrp_site *site, const obsrp_trip *trip,
                     int32_t *sequence)
{
    obsrp_walks *walks = &planner->space->walks;
    double out[OBSRP_SHORT_STOPS];
    for (walks->count = 0; walks->count < trip->num_stops; walks->count++) {
        const obsrp_stop *stop = &trip->stops[walks->count];
        walks->places[walks->count] = stop->place;
        out[walks->count] = obsrp_site_walk(site, trip->origin, stop->place);
        if (stop->release > out[walks->count]) {
            return obsrp_held_karp(&planner->router, trip, 0, sequence);
        }
    }
    obsrp_measure_walks(walks, &planner->router);
    obsrp_trace_walk(walks, out, sequence);
    return OBSRP_OK;
}

int obsrp_route_entries(obsrp_planner *planner, const obsrp_view *view, obsrp_point origin,
                        obsrp_entry *entries, int32_t count, double *finish)
{
    obsrp_router *router = obsrp_router_for(planner, view->site);
    OBSRP_TRY(OBSRP_RESERVE(router->budget, planner->stops, count));
    OBSRP_TRY(OBSRP_RESERVE(router->budget, planner->sequence, count));
    int32_t *sequence = planner->sequence.data;
    for (int32_t index = 0; index < count; index++) {
        int32_t position = entries[index].position;
        double release =
            position == OBSRP_IN_CART ? 0 : obsrp_time_to_release(view, &view->queue[position]);
        planner->stops.data[index] =
            (obsrp_stop){*entries[index].item.place, release, view->site->picker.pick_time};
        sequence[index] = index;
    }
    obsrp_trip trip = {origin, count, planner->stops.data};
    if (count <= OBSRP_SHORT_STOPS) {
        planner->work += obsrp_walks_work(count);
        OBSRP_TRY(route_few(planner, view->site, &trip, sequence));
        if (finish != NULL) {
            *finish = obsrp_finish(obsrp_time_sequence(router, &trip, sequence), 0);
        }
        reorder(entries, sequence, count);
        return OBSRP_OK;
    }
    /* The solver may have found a better sequence than local search does. */
    obsrp_timing given = obsrp_time_sequence(router, &trip, sequence), found;
    planner->work += obsrp_walks_work(EXACT_STOPS);
    OBSRP_TRY(obsrp_route(router, &trip, 0, EXACT_STOPS, sequence, &found));
    if (obsrp_finish(found, 0) < obsrp_finish(given, 0)) {
        reorder(entries, sequence, count);
    }
    if (finish != NULL) {
        *finish = obsrp_min(obsrp_finish(found, 0), obsrp_finish(given, 0));
    }
    return OBSRP_OK;
}

int obsrp_route_optimally(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view)
{
    int32_t count = obsrp_tour_length(plan, 0, 0);
    if (count > 1) {
        OBSRP_TRY(obsrp_route_entries(planner, view, view->place, plan->entries.data, count, NULL));
    }
    for (int32_t index = 0; index < count; index++) {
        OBSRP_PUSH(obsrp_planner_budget(planner), plan->moves,
                   obsrp_pick_move(plan->entries.data[index].item));
    }
    return OBSRP_OK;
}

int obsrp_route_tour(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view, bool s_shape)
{
    plan->moves.count = 0;
    plan->first_move = view->moves_done;
    plan->is_changed = plan->is_claimed = false;
    OBSRP_TRY(s_shape ? obsrp_route_s_shape(plan, planner, view)
                      : obsrp_route_optimally(plan, planner, view));
    OBSRP_PUSH(obsrp_planner_budget(planner), plan->moves, obsrp_deliver_move(view));
    return OBSRP_OK;
}
