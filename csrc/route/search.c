/* Builds routes backwards from the depot, depth first. Read that way, a limit on the floor gives
 * each node a deadline, and one number describes a partial route: its walk. docs/algorithm.md has
 * the proofs. */
#include "route/search.h"

#include <string.h>

#include "route/graph.h"

#define MOST_NODES 128
/* Only this many of the latest releases get a bound of their own. */
#define MOST_RELEASES 15
/* Keeps one search within about 200 megabytes. */
#define MOST_STATES 2000000
/* A route has to gain this part of its walk, and this part of the clock, or it is only rounding. */
#define LEAST_GAIN 1e-11
#define CLOCK_ROUNDING 1e-15

/* The nodes at the end of a route, and the place of the first. */
typedef struct {
    uint64_t placed[MOST_NODES / 64];
    int32_t next;
} state;

/* No route within the limits passes through this state with this walk, or a longer one. */
typedef struct {
    state state;
    double walk;
} failure;

/* The end of a route, from the arrival at `state.next`. */
typedef struct {
    state state;
    int32_t count; /* of the nodes left */
    obsrp_timing timing;
} label;

typedef struct {
    double walk; /* a bound on that of the whole route */
    int32_t node;
} branch;

typedef struct {
    obsrp_router *router;
    const obsrp_trip *trip;
    obsrp_route_query query;
    obsrp_routes *routes;
    obsrp_lower_timing *lower;
    obsrp_graph graph;
    double last_work;
    /* By node: the earliest node at its place, which stands for the place, and the next later one,
     * or -1. */
    int32_t place[MOST_NODES], later[MOST_NODES];

    obsrp_timing limit; /* a route is sought that is below this in both numbers */
    bool found;
    obsrp_timing best; /* the last that was found */

    /* The walk has bound 0, and each of these releases has the next. */
    double releases[MOST_RELEASES];
    int32_t num_bounds;
    /* By the number of nodes left. */
    obsrp_penalty *penalties; /* then by bound, then by node */
    int32_t *nodes;           /* those left, in the graph's sequence */
    branch *branches;
    int32_t route[MOST_NODES];

    obsrp_index_map by_state;
    OBSRP_VECTOR(failure) failures;
} search;

static int32_t *nodes_left(const search *self, int32_t count)
{
    return self->nodes + count * self->graph.count;
}

static obsrp_penalty *penalties_of(const search *self, int32_t count, int32_t bound)
{
    return self->penalties + (count * self->num_bounds + bound) * self->graph.count;
}

static bool may_be_within_limit(const search *self, obsrp_lower_timing timing)
{
    return timing.walk < self->limit.walk && timing.floor < self->limit.floor;
}

static bool is_within_limit(const search *self, obsrp_timing timing)
{
    return may_be_within_limit(self, obsrp_as_lower(timing));
}

/* Limits */

static double just_before(double time, double walk)
{
    return time - LEAST_GAIN * walk - CLOCK_ROUNDING * fabs(time);
}

/* What the walk may as well be, since no start that matters feels the difference. */
static double felt_walk(const search *self, obsrp_timing timing)
{
    return obsrp_max(timing.walk, timing.floor - self->query.latest);
}

/* From now on, seeks only routes that are better than this one for the latest start. */
static void tighten(search *self, obsrp_timing timing)
{
    double walk = felt_walk(self, timing);
    self->found = true;
    self->best = timing;
    self->limit.walk = obsrp_min(self->limit.walk, just_before(walk, walk));
    if (self->query.latest < INFINITY) {
        self->limit.floor =
            obsrp_min(self->limit.floor, just_before(self->query.latest + walk, walk));
    }
}

static int keep_route(search *self, obsrp_timing timing)
{
    int32_t *sequence = self->router->sequence.data;
    obsrp_list_stops(&self->graph, self->trip, self->route, sequence);
    tighten(self, timing);
    return obsrp_add_route(self->router, self->trip, self->query.earliest, sequence, self->routes);
}

/* Dominance */

static bool is_same_state(const state *one, const state *other)
{
    return one->next == other->next && memcmp(one->placed, other->placed, sizeof one->placed) == 0;
}

/* Returns the number of the state's failure, which is added with an endless walk if it is new. */
static int find_failure(search *self, const state *wanted)
{
    obsrp_budget *budget = self->router->budget;
    uint64_t key = obsrp_scramble(obsrp_scramble(wanted->placed[0]) + wanted->placed[1]);
    key += (uint64_t)wanted->next;
    int32_t *entry;
    do {
        OBSRP_TRY(obsrp_map_enter(budget, &self->by_state, key++, &entry));
    } while (*entry >= 0 && !is_same_state(&self->failures.data[*entry].state, wanted));
    if (*entry < 0) {
        OBSRP_PUSH(budget, self->failures, ((failure){*wanted, INFINITY}));
        *entry = (int32_t)self->failures.count - 1;
    }
    return *entry;
}

/* Of the nodes at one place, some best route picks the one with the latest release last. */
static bool is_last_at_its_place(const search *self, const label *end, int32_t node)
{
    int32_t later = self->later[node];
    return later < 0 || (end->state.placed[later / 64] >> later % 64 & 1);
}

/* Whether the leg from `node` passes another that may as well be picked on the way. */
static bool passes_a_node(const search *self, const label *from, int32_t node)
{
    const obsrp_graph *graph = &self->graph;
    const int32_t *nodes = nodes_left(self, from->count);
    double direct = obsrp_graph_leg(graph, node, from->state.next);
    for (int32_t at = 0; at < from->count; at++) {
        int32_t passed = nodes[at];
        double rest = obsrp_graph_leg(graph, passed, from->state.next);
        if ((rest < direct || (rest == direct && passed < node)) &&
            obsrp_graph_leg(graph, node, passed) + rest <= direct * (1 + 1e-14) &&
            (graph->nodes[passed].release == graph->nodes[nodes[0]].release ||
             (graph->nodes[passed].work == 0 && is_last_at_its_place(self, from, passed)))) {
            return true;
        }
    }
    return false;
}

/* Bounds */

/* Penalties pass from a label to the next, so a few steps mend them. */
static obsrp_tree_ascent ascent_for(const search *self, const label *end, const obsrp_path *path,
                                    double enough)
{
    bool first = end->count == self->graph.count;
    int32_t steps = first ? path->count * (1 + path->count / 12) : path->count / 6;
    return (obsrp_tree_ascent){enough, steps, first};
}

/* A bound on the time from some moment to the depot: through the first `count` of the nodes left,
 * and then along the label. Stops improving it at `enough`. */
static int bound_time(search *self, const label *end, int32_t bound, int32_t count, double enough,
                      double *time)
{
    const int32_t *nodes = nodes_left(self, end->count);
    int32_t places[MOST_NODES];
    obsrp_path path = {places, 0, end->state.next, bound == 0};
    double rest = end->timing.walk;
    for (int32_t at = 0; at < count; at++) {
        rest += self->graph.nodes[nodes[at]].work;
        places[path.count] = self->place[nodes[at]];
        path.count += is_last_at_its_place(self, end, nodes[at]);
    }
    OBSRP_TRY(obsrp_bound_path(self->router->budget, &self->graph, &path,
                               ascent_for(self, end, &path, enough - rest),
                               penalties_of(self, end->count, bound), time));
    *time += rest;
    return OBSRP_OK;
}

/* A timing that no route through the label beats. It may stop rising once it meets the limit. */
static int bound_label(search *self, const label *end, obsrp_lower_timing *least)
{
    const int32_t *nodes = nodes_left(self, end->count);
    *least = obsrp_as_lower(end->timing);
    OBSRP_TRY(bound_time(self, end, 0, end->count, self->limit.walk, &least->walk));
    for (int32_t bound = 1, count = 0; bound < self->num_bounds; bound++) {
        double release = self->releases[bound - 1], time;
        /* Some of the nodes seldom take longer than all, so this bound is not worth its cost. */
        if (!may_be_within_limit(self, *least) || release + least->walk < self->limit.floor) {
            break;
        }
        int32_t before = count;
        while (count < end->count && self->graph.nodes[nodes[count]].release >= release) {
            count++;
        }
        if (count > before) {
            OBSRP_TRY(bound_time(self, end, bound, count, self->limit.floor - release, &time));
            least->floor = obsrp_max(least->floor, release + time);
        }
    }
    return OBSRP_OK;
}

/* Whether a node that is left would be too late even if it came next. */
static bool misses_a_deadline(const search *self, const label *end)
{
    const int32_t *nodes = nodes_left(self, end->count);
    for (int32_t at = 0; at < end->count; at++) {
        const obsrp_stop *node = &self->graph.nodes[nodes[at]];
        double walk = node->work + obsrp_graph_leg(&self->graph, nodes[at], end->state.next);
        if (node->release + (walk + end->timing.walk) >= self->limit.floor) {
            return true;
        }
    }
    return false;
}

/* The search */

/* The nodes that may come before the label, by their bounds. Each replaces the cheapest last leg
 * in the label's bound `walk` by its own. Returns their number. */
static int32_t list_branches(const search *self, const label *end, double walk, branch *branches)
{
    const int32_t *nodes = nodes_left(self, end->count);
    const obsrp_penalty *penalties = penalties_of(self, end->count, 0);
    double legs[MOST_NODES], cheapest = INFINITY;
    for (int32_t at = 0; at < end->count; at++) {
        legs[at] = obsrp_graph_leg(&self->graph, nodes[at], end->state.next) +
                   penalties[self->place[nodes[at]]].leave;
        cheapest = obsrp_min(cheapest, legs[at]);
    }
    int32_t count = 0;
    for (int32_t at = 0; at < end->count; at++) {
        branch next = {walk + (legs[at] - cheapest), nodes[at]};
        if (next.walk < self->limit.walk && is_last_at_its_place(self, end, next.node) &&
            !passes_a_node(self, end, next.node)) {
            int32_t slot = count++;
            for (; slot > 0 && branches[slot - 1].walk > next.walk; slot--) {
                branches[slot] = branches[slot - 1];
            }
            branches[slot] = next;
        }
    }
    return count;
}

/* Puts `node` before the label, and lists the nodes that are then left. */
static label extend(search *self, const label *end, int32_t node)
{
    const obsrp_stop *stop = &self->graph.nodes[node];
    label longer = {end->state, end->count - 1, end->timing};
    longer.state.placed[node / 64] ^= UINT64_C(1) << node % 64;
    longer.state.next = self->place[node];
    self->route[longer.count] = node;
    longer.timing.walk += stop->work + obsrp_graph_leg(&self->graph, node, end->state.next);
    longer.timing.floor = obsrp_max(end->timing.floor, stop->release + longer.timing.walk);
    const int32_t *nodes = nodes_left(self, end->count);
    for (int32_t at = 0, kept = 0; at < end->count; at++) {
        nodes_left(self, longer.count)[kept] = nodes[at];
        kept += nodes[at] != node;
    }
    return longer;
}

static int explore(search *self, const label *end);

static int try_label(search *self, const label *end)
{
    if (end->count == 0) {
        obsrp_timing whole = end->timing;
        whole.walk += obsrp_graph_leg(&self->graph, self->graph.count, end->state.next);
        return is_within_limit(self, whole) ? keep_route(self, whole) : OBSRP_OK;
    }
    OBSRP_TRY(obsrp_spend(self->router->budget, 2 + end->count / 4));
    if (!is_within_limit(self, end->timing) || misses_a_deadline(self, end)) {
        return OBSRP_OK;
    }
    int known = find_failure(self, &end->state);
    OBSRP_TRY(known);
    if (end->timing.walk >= self->failures.data[known].walk * (1 - 1e-14)) {
        return OBSRP_OK;
    }
    if ((double)self->router->budget->work > self->last_work || known >= MOST_STATES) {
        return OBSRP_ERROR_INTERRUPTED;
    }
    memcpy(penalties_of(self, end->count, 0), penalties_of(self, end->count + 1, 0),
           (size_t)(self->num_bounds * self->graph.count) * sizeof *self->penalties);
    OBSRP_TRY(explore(self, end));
    /* A label that the limit has overtaken failed by its own floor, which says nothing of others.
     */
    if (end->timing.floor < self->limit.floor) {
        self->failures.data[known].walk = end->timing.walk;
    }
    return OBSRP_OK;
}

/* Tries every route that ends with the label. */
static int explore(search *self, const label *end)
{
    obsrp_lower_timing least;
    OBSRP_TRY(bound_label(self, end, &least));
    if (end->count == self->graph.count) {
        self->lower->walk = obsrp_max(self->lower->walk, least.walk);
        self->lower->floor = obsrp_max(self->lower->floor, least.floor);
    }
    if (!may_be_within_limit(self, least)) {
        return OBSRP_OK;
    }
    branch *branches = self->branches + end->count * self->graph.count;
    int32_t count = list_branches(self, end, least.walk, branches);
    for (int32_t index = 0; index < count; index++) {
        least.walk = branches[index].walk;
        if (!may_be_within_limit(self, least) || !may_be_within_limit(self, *self->lower)) {
            break;
        }
        label longer = extend(self, end, branches[index].node);
        OBSRP_TRY(try_label(self, &longer));
    }
    return OBSRP_OK;
}

/* Finds the best route for the latest start among those that can be back before `cutoff`. */
static int find_best(search *self, double cutoff)
{
    self->limit = (obsrp_timing){cutoff - self->query.earliest, cutoff};
    self->found = false;
    for (size_t index = 0; index < self->routes->timings.count; index++) {
        if (is_within_limit(self, self->routes->timings.data[index])) {
            tighten(self, self->routes->timings.data[index]);
        }
    }
    obsrp_map_clear(&self->by_state);
    self->failures.count = 0;
    label depot = {.state.next = self->graph.count, self->graph.count, {0, -INFINITY}};
    return may_be_within_limit(self, *self->lower) ? explore(self, &depot) : OBSRP_OK;
}

/* Once the front is complete, its last route is back soonest, unless the cut-off hides another. */
static double soonest_return(const search *self)
{
    size_t count = self->routes->timings.count;
    return obsrp_min(self->query.cutoff,
                     count > 0 ? self->routes->timings.data[count - 1].floor : INFINITY);
}

/* Each route of the front is the shortest that is back sooner than the one before. */
static int find_front(search *self)
{
    for (double cutoff = self->query.cutoff;;) {
        OBSRP_TRY(find_best(self, cutoff));
        if (cutoff == INFINITY && self->query.latest == INFINITY) {
            self->lower->walk = obsrp_max(self->lower->walk, self->best.walk);
        }
        double walk = felt_walk(self, self->best);
        if (!self->found || self->best.floor <= self->query.earliest + walk) {
            self->lower->floor = obsrp_max(self->lower->floor, soonest_return(self));
            return OBSRP_OK;
        }
        cutoff = just_before(self->best.floor, walk);
    }
}

static void link_places(search *self)
{
    const obsrp_stop *nodes = self->graph.nodes;
    for (int32_t node = 0; node < self->graph.count; node++) {
        self->later[node] = -1;
        for (int32_t other = 0; other <= node; other++) {
            if (obsrp_same_place(nodes[other].place, nodes[node].place)) {
                self->later[node] = other < node ? other : self->later[node];
                self->place[other] = node;
            }
        }
    }
}

static void list_releases(search *self)
{
    const obsrp_stop *nodes = self->graph.nodes;
    self->num_bounds = 1;
    for (int32_t node = 0; node < self->graph.count && self->num_bounds <= MOST_RELEASES; node++) {
        double release = nodes[node].release;
        if (release > -INFINITY && (node == 0 || release < nodes[node - 1].release)) {
            self->releases[self->num_bounds++ - 1] = release;
        }
    }
}

static int run(search *self)
{
    obsrp_budget *budget = self->router->budget;
    int32_t count = self->graph.count;
    link_places(self);
    list_releases(self);
    size_t cells = (size_t)((count + 1) * count);
    self->penalties =
        obsrp_allocate(budget, cells * (size_t)self->num_bounds, sizeof *self->penalties);
    self->nodes = obsrp_allocate(budget, cells, sizeof *self->nodes);
    self->branches = obsrp_allocate(budget, cells, sizeof *self->branches);
    if (!self->penalties || !self->nodes || !self->branches) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    OBSRP_TRY(OBSRP_RESERVE(budget, self->router->sequence, self->trip->num_stops));
    for (int32_t node = 0; node < count; node++) {
        nodes_left(self, count)[node] = node;
    }
    return find_front(self);
}

int obsrp_search_routes(obsrp_router *router, const obsrp_trip *trip, obsrp_route_query query,
                        obsrp_routes *routes, obsrp_lower_timing *lower)
{
    if (trip->num_stops > OBSRP_MAX_GRAPH_STOPS) {
        return 0;
    }
    search self = {.router = router,
                   .trip = trip,
                   .query = query,
                   .routes = routes,
                   .lower = lower,
                   .last_work = (double)router->budget->work + query.work};
    OBSRP_TRY(obsrp_build_graph(router, trip, query.earliest, &self.graph));
    if (self.graph.count > MOST_NODES) {
        return 0;
    }
    int status = run(&self);
    obsrp_release(self.penalties);
    obsrp_release(self.nodes);
    obsrp_release(self.branches);
    obsrp_release(self.by_state.slots);
    obsrp_release(self.failures.data);
    /* Giving up unwinds the search as an interruption does. The budget knows which it was. */
    if (status == OBSRP_ERROR_INTERRUPTED) {
        return obsrp_check_budget(router->budget);
    }
    return status < 0 ? status : 1;
}
