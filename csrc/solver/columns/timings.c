/* The real timings of the pricing tree's nodes, where releases are in play. */
#include <string.h>

#include "solver/columns/pricing.h"

/* A route through fewer stops is found again as quickly as it is looked up. */
#define CACHED_STOPS 5
/* This many routes take about 100 MB. */
#define MOST_CACHED 1000000

static int lay_out_trip(obsrp_pricing *self, const int32_t *orders, int32_t count, obsrp_trip *trip)
{
    const obsrp_problem *problem = self->problem;
    int32_t num_stops = 0;
    for (int32_t index = 0; index < count; index++) {
        int32_t more = obsrp_count_stops(problem, orders[index], orders[index] + 1);
        OBSRP_TRY(OBSRP_RESERVE(self->budget, self->stops, num_stops + more));
        memcpy(self->stops.data + num_stops, problem->stops + problem->first_stop[orders[index]],
               (size_t)more * sizeof(obsrp_stop));
        num_stops += more;
    }
    *trip = (obsrp_trip){problem->instance->warehouse.depot, num_stops, self->stops.data};
    return OBSRP_OK;
}

int obsrp_node_trip(obsrp_pricing *self, const obsrp_node *node, int32_t count, obsrp_trip *trip)
{
    self->orders[count - 1] = node->order;
    return lay_out_trip(self, self->orders, count, trip);
}

int obsrp_sweep_batch(obsrp_pricing *self, const int32_t *orders, int32_t count, double *walk)
{
    const obsrp_picker *picker = &self->problem->instance->picker;
    obsrp_trip trip;
    double length;
    OBSRP_TRY(lay_out_trip(self, orders, count, &trip));
    int swept = obsrp_sweep(&self->router, &trip, &length, NULL);
    if (swept > 0) {
        *walk = picker->setup_time + length / picker->speed;
        for (int32_t index = 0; index < count; index++) {
            *walk += self->problem->orders[orders[index]].work;
        }
    }
    return swept;
}

/* To the next duration that a round trip's walking can have. */
static double round_up(const obsrp_pricing *self, double walking)
{
    double grain = self->has_lanes ? self->lanes.grain / self->router.speed : 0;
    return grain > 0 ? ceil(walking / grain - 1e-4) * grain : walking;
}

/* Where no route is found, the timing is `longest` from INFINITY on. */
static int route(obsrp_pricing *self, const obsrp_node *node, int32_t count, double latest_return,
                 double longest, obsrp_timed_walk *timing)
{
    double setup = self->problem->instance->picker.setup_time;
    obsrp_trip trip;
    OBSRP_TRY(obsrp_node_trip(self, node, count, &trip));
    int found = obsrp_route_by(&self->router, &trip, latest_return, longest - setup, timing);
    if (found > 0) {
        timing->walk = round_up(self, timing->walk - node->work) + node->work + setup;
    } else {
        *timing = (obsrp_timed_walk){longest, INFINITY};
    }
    return found;
}

/* The best walk for one return bounds that of any sooner one, and is the best down to its `from`.
 */
static int recall_or_route(obsrp_pricing *self, const obsrp_node *node, int32_t count,
                           double latest_return, double longest, obsrp_timed_walk *timing)
{
    size_t limit = self->budget->limits->memory_limit;
    if (self->routes.columns.count >=
        (limit > 0 ? obsrp_min(MOST_CACHED, limit / 1000) : MOST_CACHED)) {
        obsrp_pool_clear(&self->routes);
    }
    int32_t *newest;
    self->orders[count - 1] = node->order;
    OBSRP_TRY(OBSRP_RESERVE(self->budget, self->answers, self->routes.columns.count + 1));
    OBSRP_TRY(obsrp_pool_find(self->budget, &self->routes, self->orders, count, &newest));
    for (int32_t at = *newest; at >= 0; at = self->routes.columns.data[at].sibling) {
        *timing = self->answers.data[at].timing;
        bool holds = self->answers.data[at].latest_return >= latest_return;
        if (holds && (timing->from <= latest_return || timing->walk >= longest)) {
            return timing->from <= latest_return;
        }
    }
    int found = route(self, node, count, latest_return, longest, timing);
    OBSRP_TRY(found);
    int32_t column = obsrp_pool_append(&self->routes, newest, count, (obsrp_lower_timing){0});
    self->answers.data[column] = (obsrp_routing_answer){latest_return, *timing};
    return found;
}

int obsrp_time_node(obsrp_pricing *self, const obsrp_node *node, int32_t count,
                    double latest_return, double longest, obsrp_timed_walk *timing)
{
    double setup = self->problem->instance->picker.setup_time;
    double floor = node->last_release + node->timing.walk - setup;
    *timing = (obsrp_timed_walk){node->timing.walk, node->timed_from};
    if (floor <= latest_return && obsrp_walks_are_exact(self)) {
        timing->from = floor;
        return 1;
    }
    if (node->num_stops > self->exact_stops) {
        return 1;
    }
    int found = node->num_stops < CACHED_STOPS
                    ? route(self, node, count, latest_return, longest, timing)
                    : recall_or_route(self, node, count, latest_return, longest, timing);
    timing->walk = obsrp_max(timing->walk, node->timing.walk);
    timing->from = found > 0 ? timing->from : node->timed_from;
    return found;
}
