/* Improves what is known about a batch's routes, as far as a search needs it. */
#include <string.h>

#include "solver/core/batch_trip.h"

/* Up to here Held-Karp is as quick as branch and bound. */
#define HELD_KARP_STOPS 11
/* Up to here branch and bound takes milliseconds, so it is never cut short. */
#define QUICK_STOPS 16
/* Where branch and bound fails with this much work, some seconds of it, it is not tried again. */
#define MOST_ROUTE_WORK 2e8f

static int32_t held_karp_stops(const obsrp_problem *problem)
{
    return obsrp_uses(problem, OBSRP_PART_EAGER_ROUTES) ? HELD_KARP_STOPS : 0;
}

static bool is_settled(const obsrp_batches *batches, int32_t batch, double start)
{
    return obsrp_known_finish(batches, batch, start) <=
           obsrp_least_finish(batches, batch, start) + batches->problem->tolerance;
}

static const int32_t *stored_route(const obsrp_batches *batches, const obsrp_batch *facts,
                                   int32_t index)
{
    return batches->sequences.data + facts->first_route + index * facts->num_stops;
}

/* Writes positions in the trip, in a sequence that is as good from `start` as any known timing. */
static int recall_route(obsrp_batches *batches, int32_t batch, const obsrp_batch_trip *out,
                        double start, int32_t *sequence)
{
    const obsrp_batch *facts = &batches->list.data[batch];
    size_t bytes = (size_t)facts->num_stops * sizeof *sequence;
    double wanted = obsrp_known_finish(batches, batch, start) + batches->problem->tolerance / 8;
    if (facts->first_route >= 0) {
        int32_t index = 0;
        while (obsrp_finish(batches->timings.data[facts->first_timing + index], start) > wanted) {
            index++;
        }
        memcpy(sequence, stored_route(batches, facts, index), bytes);
        return OBSRP_OK;
    }
    /* Quick routing is repeatable, so asking as before finds the routes behind the timings. */
    double last_release = out->trip.stops[facts->num_stops - 1].release, best = INFINITY;
    double starts[] = {start + out->setup, last_release, facts->searched_at + out->setup};
    for (int32_t attempt = 0; attempt < 2 + facts->searched && best > wanted; attempt++) {
        int32_t exact_stops = facts->exact ? HELD_KARP_STOPS : attempt ? 0 : OBSRP_CHEAP_STOPS;
        obsrp_timing timing;
        OBSRP_TRY(obsrp_route(&batches->router, &out->trip, starts[attempt], exact_stops,
                              batches->scratch.sequence.data, &timing));
        if (obsrp_finish(timing, starts[0]) < best) {
            best = obsrp_finish(timing, starts[0]);
            memcpy(sequence, batches->scratch.sequence.data, bytes);
        }
    }
    return OBSRP_OK;
}

/* Gathers the known routes in the scratch, and spends `work` on improving the best from `start`. */
static int gather_routes(obsrp_batches *batches, int32_t batch, const obsrp_batch_trip *out,
                         double start, double work)
{
    const obsrp_batch *facts = &batches->list.data[batch];
    obsrp_router *router = &batches->router;
    obsrp_routes *routes = &batches->scratch.routes;
    routes->timings.count = 0;
    OBSRP_TRY(OBSRP_RESERVE(batches->budget, batches->scratch.other, facts->num_stops));
    int32_t *sequence = batches->scratch.other.data;
    for (int32_t index = 0; facts->first_route >= 0 && index < facts->num_timings; index++) {
        OBSRP_TRY(obsrp_add_route(router, &out->trip, out->earliest,
                                  stored_route(batches, facts, index), routes));
    }
    double last_release = out->trip.stops[facts->num_stops - 1].release;
    if (last_release > start) {
        OBSRP_TRY(recall_route(batches, batch, out, last_release, sequence));
        OBSRP_TRY(obsrp_add_route(router, &out->trip, out->earliest, sequence, routes));
    }
    OBSRP_TRY(recall_route(batches, batch, out, start, sequence));
    OBSRP_TRY(obsrp_add_route(router, &out->trip, out->earliest, sequence, routes));
    OBSRP_TRY(obsrp_iterate_route(router, &out->trip, start + out->setup, work, sequence));
    return obsrp_add_route(router, &out->trip, out->earliest, sequence, routes);
}

/* Replaces the batch's timings by the routes in the scratch. */
static int store_routes(obsrp_batches *batches, obsrp_batch *facts, const obsrp_batch_trip *out)
{
    const obsrp_routes *routes = &batches->scratch.routes;
    size_t count = routes->timings.count, length = count * (size_t)facts->num_stops;
    OBSRP_TRY(OBSRP_RESERVE(batches->budget, batches->timings, batches->timings.count + count));
    OBSRP_TRY(
        OBSRP_RESERVE(batches->budget, batches->sequences, batches->sequences.count + length));
    facts->first_timing = (int32_t)batches->timings.count;
    facts->num_timings = (int32_t)count;
    facts->first_route = (int32_t)batches->sequences.count;
    facts->searched = true;
    for (size_t index = 0; index < count; index++) {
        batches->timings.data[batches->timings.count++] =
            obsrp_with_setup(out, routes->timings.data[index]);
    }
    memcpy(batches->sequences.data + facts->first_route, routes->sequences.data,
           length * sizeof *routes->sequences.data);
    batches->sequences.count += length;
    return OBSRP_OK;
}

/* With this much work, iterated local search seldom misses the best route. */
static double work_for_kicks(const obsrp_batch *facts)
{
    return (double)facts->num_stops * facts->num_stops * facts->num_stops;
}

/* Among many cross-aisles the sweep was too dear at first. It may be worth `work` now. */
static int sweep_again(obsrp_batches *batches, const obsrp_batch_trip *out, double work,
                       obsrp_lower_timing *lower)
{
    obsrp_router *router = &batches->router;
    double limit = router->sweep_limit, length;
    if (work <= limit || !obsrp_same_place(out->trip.origin, router->warehouse.depot)) {
        return OBSRP_OK;
    }
    int32_t *sequence = batches->scratch.other.data;
    router->sweep_limit = work;
    int swept = obsrp_sweep(router, &out->trip, &length, sequence);
    router->sweep_limit = limit;
    if (swept <= 0) {
        return swept;
    }
    lower->walk = obsrp_time_sequence(router, &out->trip, sequence).walk;
    return obsrp_add_route(router, &out->trip, out->earliest, sequence, &batches->scratch.routes);
}

/* Improves the routes, and then searches for the best for each start up to `latest`. */
static int search_routes(obsrp_batches *batches, int32_t batch, double start, double latest,
                         double work)
{
    obsrp_batch *facts = &batches->list.data[batch];
    obsrp_batch_trip out;
    OBSRP_TRY(obsrp_prepare_trip(batches, facts, &out));
    double kicks = obsrp_min(work / 3, work_for_kicks(facts) + facts->work_spent / 2);
    OBSRP_TRY(gather_routes(batches, batch, &out, start, kicks));
    obsrp_route_query query = {out.earliest, latest + out.setup, INFINITY, work - kicks};
    obsrp_lower_timing lower = {facts->lower.walk - out.setup, facts->lower.floor};
    OBSRP_TRY(sweep_again(batches, &out, work, &lower));
    int complete =
        obsrp_search_routes(&batches->router, &out.trip, query, &batches->scratch.routes, &lower);
    OBSRP_TRY(store_routes(batches, facts, &out));
    facts->lower = (obsrp_lower_timing){lower.walk + out.setup, lower.floor};
    facts->exact = complete == 1 && latest == INFINITY;
    facts->work_spent = complete == 0 ? (float)work : facts->work_spent;
    return complete;
}

static bool can_refine(const obsrp_batches *batches, const obsrp_batch *facts)
{
    return !facts->exact && facts->work_spent < MOST_ROUTE_WORK &&
           facts->num_stops <= OBSRP_MAX_GRAPH_STOPS &&
           obsrp_uses(batches->problem, OBSRP_PART_EXACT_ROUTES);
}

int obsrp_refine_batch(obsrp_batches *batches, int32_t batch, int32_t most_stops)
{
    obsrp_batch *facts = &batches->list.data[batch];
    if (facts->num_stops > most_stops || !can_refine(batches, facts)) {
        return 0;
    }
    if (facts->num_stops > held_karp_stops(batches->problem)) {
        double start = obsrp_start_time(batches->problem, obsrp_batch_orders(batches, batch)[0]);
        OBSRP_TRY(search_routes(batches, batch, start, INFINITY, MOST_ROUTE_WORK));
        return 1;
    }
    obsrp_batch_trip out;
    OBSRP_TRY(obsrp_prepare_trip(batches, facts, &out));
    OBSRP_TRY(obsrp_time_exactly(batches, facts, &out));
    return 1;
}

/* The best return from the earliest start is a floor, and is found far sooner than a whole front.
 */
static double latest_start(const obsrp_batches *batches, int32_t batch, double start)
{
    const int32_t *orders = obsrp_batch_orders(batches, batch);
    int32_t last = orders[batches->list.data[batch].num_orders - 1];
    bool may_wait = start < batches->problem->orders[last].release;
    return may_wait && start <= obsrp_start_time(batches->problem, orders[0]) ? start : INFINITY;
}

int obsrp_settle_batch(obsrp_batches *batches, int32_t batch, double start, double work)
{
    OBSRP_TRY(obsrp_sharpen_batch(batches, batch, start));
    if (!is_settled(batches, batch, start)) {
        OBSRP_TRY(obsrp_refine_batch(batches, batch, QUICK_STOPS));
    }
    const obsrp_batch *facts = &batches->list.data[batch];
    work = obsrp_min(work, MOST_ROUTE_WORK);
    bool open = !is_settled(batches, batch, start) && can_refine(batches, facts);
    if (open && work >= obsrp_min(1.5 * facts->work_spent, MOST_ROUTE_WORK)) {
        int complete =
            search_routes(batches, batch, start, latest_start(batches, batch, start), work);
        OBSRP_TRY(complete);
        open = !complete && !is_settled(batches, batch, start) && can_refine(batches, facts);
    }
    return open;
}

int obsrp_polish_batch(obsrp_batches *batches, int32_t batch, double start)
{
    obsrp_batch *facts = &batches->list.data[batch];
    if (facts->first_route >= 0 || facts->num_stops <= OBSRP_CHEAP_STOPS ||
        is_settled(batches, batch, start)) {
        return OBSRP_OK;
    }
    obsrp_batch_trip out;
    OBSRP_TRY(obsrp_prepare_trip(batches, facts, &out));
    OBSRP_TRY(gather_routes(batches, batch, &out, start, work_for_kicks(facts) / 4));
    return store_routes(batches, facts, &out);
}

int obsrp_sharpen_batch(obsrp_batches *batches, int32_t batch, double start)
{
    obsrp_batch *facts = &batches->list.data[batch];
    if (facts->exact || facts->searched || is_settled(batches, batch, start)) {
        return OBSRP_OK;
    }
    int refined = obsrp_refine_batch(batches, batch, OBSRP_CHEAP_STOPS - 1);
    if (refined != 0) {
        return refined;
    }
    obsrp_batch_trip out;
    obsrp_timing timing;
    OBSRP_TRY(obsrp_prepare_trip(batches, facts, &out));
    OBSRP_TRY(obsrp_route(&batches->router, &out.trip, start + out.setup, 0,
                          batches->scratch.sequence.data, &timing));
    batches->timings.data[facts->first_timing + facts->num_timings++] =
        obsrp_with_setup(&out, timing);
    facts->searched = true;
    facts->searched_at = start;
    return OBSRP_OK;
}

/* Turns positions in the batch's trip into the problem's stops. Overwrites `sequence`. */
static void number_stops(obsrp_batches *batches, int32_t batch, int32_t *stops)
{
    const int32_t *orders = obsrp_batch_orders(batches, batch);
    const int32_t *first_stop = batches->problem->first_stop;
    int32_t count = 0;
    for (int32_t index = 0; index < batches->list.data[batch].num_orders; index++) {
        for (int32_t stop = first_stop[orders[index]]; stop < first_stop[orders[index] + 1];) {
            batches->scratch.sequence.data[count++] = stop++;
        }
    }
    for (int32_t position = 0; position < count; position++) {
        stops[position] = batches->scratch.sequence.data[stops[position]];
    }
}

int obsrp_route_batch(obsrp_batches *batches, int32_t batch, double start, int32_t *stops)
{
    obsrp_batch_trip out;
    OBSRP_TRY(obsrp_prepare_trip(batches, &batches->list.data[batch], &out));
    OBSRP_TRY(recall_route(batches, batch, &out, start, stops));
    number_stops(batches, batch, stops);
    return OBSRP_OK;
}
