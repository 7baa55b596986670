/* The shortest round trip among one-way aisles.
 *
 * A route is a connected set of stretches that enters each crossing as often as it leaves it. So a
 * state is that of the two-way sweep, and for each block a flow: how many more times the aisles so
 * far are walked up than down. The flows settle how often each cross-aisle is walked onwards.
 *
 * A stretch may be walked any number of times, so flows have no limit. The sweep drops the states
 * whose lower bound passes a ceiling, and raises the ceiling until a route is found under it. */
#include <stdlib.h>
#include <string.h>

#include "route/sweep.h"

/* The flows are the bytes of one word. */
#define MOST_BLOCKS 8
#define MOST_FLOW 127
#define NO_FLOWS UINT64_C(0x8080808080808080)

#define BUCKETS 1024

/* The first ceiling lies this share above the bound, and the share grows by this factor. States
 * multiply with it, so several sweeps that fail cost less than one with too much room. */
#define FIRST_MARGIN 0.03
#define MARGIN_GROWTH 1.5

/* What the sub-aisles that are still to come need in one block. */
typedef struct {
    int32_t
        net; /* one-way ones with a stop inside: those that lead up, less those that lead down */
    int32_t spare; /* two-way ones with a stop, each of which may be walked through either way */
} block_needs;

typedef struct {
    obsrp_aisle_sweep *sweep;
    obsrp_router *router;
    int32_t blocks, num_columns;
    double first_x, last_x; /* of the points */
    block_needs needs[MOST_BLOCKS];
    double vertical; /* the least that the sub-aisles to come cost, each on its own */
    double ceiling;
    double room; /* what the ceiling leaves for a state of the newest layer */
    double steps_left;
} search;

static int32_t flow_in(uint64_t flows, int32_t block)
{
    return (int32_t)(flows >> 8 * block & 255) - 128;
}

static double height_of(const search *self, int32_t block)
{
    return self->sweep->y[block + 1] - self->sweep->y[block];
}

/* The flows have to end at 0. This is the walk that it takes beyond what the stops need. */
static double imbalance(const search *self, int32_t block, block_needs needs, int32_t flow)
{
    int32_t extra = abs(flow + needs.net) - needs.spare;
    return extra > 0 ? extra * height_of(self, block) : 0;
}

/* Columns. */

static int add_column(obsrp_router *router, double x)
{
    if (fabs(x) == INFINITY) {
        return OBSRP_OK;
    }
    size_t count = router->columns.count, at = count;
    while (at > 0 && router->columns.data[at - 1] > x) {
        at--;
    }
    if (at == 0 || router->columns.data[at - 1] < x) {
        OBSRP_PUSH(router->budget, router->columns, x);
        memmove(router->columns.data + at + 1, router->columns.data + at, (count - at) * sizeof x);
        router->columns.data[at] = x;
    }
    return OBSRP_OK;
}

/* Some shortest path between two points uses no aisle but theirs and the nearest that lead each
 * way. */
static int choose_columns(search *self)
{
    obsrp_router *router = self->router;
    const obsrp_sweep_point *points = router->points.data;
    router->columns.count = 0;
    for (int32_t index = 0; index < self->sweep->num_points; index++) {
        double x = points[index].place.x;
        if (index > 0 && x == points[index - 1].place.x) {
            continue;
        }
        const obsrp_ways *ways = obsrp_ways_at(&router->warehouse, x);
        OBSRP_TRY(add_column(router, x));
        for (int32_t way = 0; way < 2; way++) {
            if (ways->left[way] != x) {
                OBSRP_TRY(add_column(router, ways->left[way]));
                OBSRP_TRY(add_column(router, ways->right[way]));
            }
        }
    }
    self->num_columns = (int32_t)router->columns.count;
    return OBSRP_OK;
}

/* In a one-way sub-aisle, only what lies at its crossings is served without walking through. */
static obsrp_passage passage_of(obsrp_returns returns, const obsrp_ways *ways, double x,
                                double height)
{
    bool is_aisle = ways->x == x, is_two_way = is_aisle && ways->direction == 0;
    obsrp_passage passage = {.part = returns.part,
                             .up = is_aisle && ways->direction >= 0,
                             .down = is_aisle && ways->direction <= 0,
                             .least = height};
    for (int32_t index = 0; index < returns.count; index++) {
        if (is_two_way || returns.options[index].length == 0) {
            passage.returns[passage.num_returns++] = returns.options[index];
            passage.least = obsrp_min(passage.least, returns.options[index].length);
        }
    }
    return passage;
}

static int lay_out_passages(search *self)
{
    obsrp_router *router = self->router;
    const obsrp_sweep_point *points = router->points.data;
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->passages, self->num_columns * self->blocks));
    obsrp_passage *passage = router->passages.data;
    for (int32_t column = 0, first = 0, last = 0; column < self->num_columns; column++) {
        double x = router->columns.data[column];
        const obsrp_ways *ways = obsrp_ways_at(&router->warehouse, x);
        while (last < self->sweep->num_points && points[last].place.x == x) {
            last++;
        }
        for (int32_t block = 0; block < self->blocks; block++) {
            obsrp_returns returns = obsrp_returns_in(self->sweep, block, first, last);
            *passage++ = passage_of(returns, ways, x, height_of(self, block));
            first = returns.part.last;
        }
    }
    return OBSRP_OK;
}

/* Adds a sub-aisle to what is still to come, or with a `sign` of -1 takes it away. */
static void count_needs(search *self, const obsrp_passage *passage, int32_t block, int32_t sign)
{
    self->vertical += sign * passage->least;
    if (passage->num_returns == 0) {
        self->needs[block].net += passage->up ? sign : -sign;
    } else if (passage->least > 0) {
        self->needs[block].spare += sign;
    }
}

/* Layers. */

static int add_entry(search *self, obsrp_flow_entry entry, int32_t row)
{
    obsrp_router *router = self->router;
    OBSRP_TRY(obsrp_follow_use(router, entry.state, row, entry.use, &entry.state));
    if (entry.state == OBSRP_DEAD_END) {
        return OBSRP_OK;
    }
    /* Buckets are never cleared: what points outside the newest layer stands for none. */
    uint64_t hash = (entry.flows + (uint64_t)entry.state * 40503) * UINT64_C(0x9E3779B97F4A7C15);
    int32_t *bucket = &router->buckets.data[hash >> 32 & (BUCKETS - 1)];
    int32_t count = (int32_t)router->flow_entries.count, layer = (int32_t)self->sweep->layer;
    entry.next = *bucket < count ? *bucket : -1;
    for (int32_t at = entry.next; at >= layer; at = router->flow_entries.data[at].next) {
        obsrp_flow_entry *known = &router->flow_entries.data[at];
        if (known->flows == entry.flows && known->state == entry.state) {
            entry.next = known->next;
            *known = entry.length < known->length ? entry : *known;
            return OBSRP_OK;
        }
    }
    *bucket = count;
    OBSRP_PUSH(router->budget, router->flow_entries, entry);
    return OBSRP_OK;
}

/* Walks through once, twice and so on. Each time adds at least as much as it takes off the bound.
 */
static int add_walks_through(search *self, obsrp_flow_entry entry, int32_t block, int32_t way)
{
    double others = entry.imbalance;
    for (int32_t times = 1;; times++) {
        int32_t flow = flow_in(entry.flows, block) + way;
        entry.length += height_of(self, block);
        entry.imbalance = others + imbalance(self, block, self->needs[block], flow);
        if (entry.length + entry.imbalance > self->room) {
            return OBSRP_OK;
        }
        if (abs(flow) > MOST_FLOW) {
            self->steps_left = -1;
            return OBSRP_OK;
        }
        entry.flows += (uint64_t)(int64_t)way << 8 * block;
        entry.use = times % 2 ? OBSRP_THROUGH_ONCE : OBSRP_THROUGH_TWICE;
        OBSRP_TRY(add_entry(self, entry, block));
    }
}

static int add_option(search *self, obsrp_flow_entry entry, int32_t row, obsrp_sweep_option option)
{
    entry.length += option.length;
    entry.use = option.use;
    return entry.length + entry.imbalance > self->room ? OBSRP_OK : add_entry(self, entry, row);
}

/* Begins a layer at `x`, and returns where the one before it begins. */
static size_t begin_layer(search *self, double x)
{
    size_t first = self->sweep->layer;
    self->sweep->layer = self->router->flow_entries.count;
    self->steps_left -= (double)(self->sweep->layer - first);
    double across = 2 * obsrp_max(self->last_x - obsrp_max(x, self->first_x), 0);
    self->room = self->ceiling - self->vertical - across;
    return first;
}

static int sweep_passage(search *self, const obsrp_passage *passage, int32_t block, double x)
{
    block_needs before = self->needs[block];
    count_needs(self, passage, block, -1);
    size_t first = begin_layer(self, x);
    for (size_t parent = first; parent < self->sweep->layer; parent++) {
        obsrp_flow_entry entry = self->router->flow_entries.data[parent];
        int32_t flow = flow_in(entry.flows, block);
        entry.parent = (int32_t)parent;
        entry.imbalance -= imbalance(self, block, before, flow);
        OBSRP_TRY(passage->up ? add_walks_through(self, entry, block, 1) : OBSRP_OK);
        OBSRP_TRY(passage->down ? add_walks_through(self, entry, block, -1) : OBSRP_OK);
        entry.imbalance += imbalance(self, block, self->needs[block], flow);
        for (int32_t index = 0; index < passage->num_returns; index++) {
            OBSRP_TRY(add_option(self, entry, block, passage->returns[index]));
        }
        if (passage->up && passage->down) {
            obsrp_sweep_option and_back = {OBSRP_THROUGH_TWICE, 2 * height_of(self, block)};
            OBSRP_TRY(add_option(self, entry, block, and_back));
        }
    }
    return obsrp_spend(self->router->budget, 2 * (int64_t)(self->sweep->layer - first));
}

/* How many more times a cross-aisle is walked to the right than to the left. */
static int32_t flow_along(const search *self, uint64_t flows, int32_t row)
{
    return (row > 0 ? flow_in(flows, row - 1) : 0) - (row < self->blocks ? flow_in(flows, row) : 0);
}

static int sweep_across(search *self, int32_t row, double from, double to)
{
    size_t first = begin_layer(self, to);
    for (size_t parent = first; parent < self->sweep->layer; parent++) {
        obsrp_flow_entry entry = self->router->flow_entries.data[parent];
        int32_t times = abs(flow_along(self, entry.flows, row));
        entry.parent = (int32_t)parent;
        if (times == 0) {
            OBSRP_TRY(add_option(self, entry, row, (obsrp_sweep_option){OBSRP_ACROSS_NEVER, 0}));
            times = 2;
        }
        obsrp_use use = times % 2 ? OBSRP_ACROSS_ONCE : OBSRP_ACROSS_TWICE;
        OBSRP_TRY(add_option(self, entry, row, (obsrp_sweep_option){use, times * (to - from)}));
    }
    return obsrp_spend(self->router->budget, (int64_t)(self->sweep->layer - first));
}

typedef struct {
    double length;
    int32_t entry, columns;
} route_found;

static void note_routes(search *self, int32_t columns, route_found *best)
{
    const obsrp_router *router = self->router;
    for (size_t index = self->sweep->layer; index < router->flow_entries.count; index++) {
        const obsrp_flow_entry *entry = &router->flow_entries.data[index];
        if (entry->flows == NO_FLOWS && entry->length < best->length &&
            obsrp_frontier_is_tour(&router->frontier, entry->state)) {
            *best = (route_found){entry->length, (int32_t)index, columns};
        }
    }
}

/* Puts every sub-aisle among those to come, and returns the bound on the whole route. */
static double start_over(search *self, obsrp_flow_entry *start)
{
    *start = (obsrp_flow_entry){.flows = NO_FLOWS, .parent = -1, .next = -1};
    self->vertical = 0;
    for (int32_t block = 0; block < self->blocks; block++) {
        self->needs[block] = (block_needs){0, 0};
        for (int32_t column = 0; column < self->num_columns; column++) {
            count_needs(self, &self->router->passages.data[column * self->blocks + block], block,
                        1);
        }
        start->imbalance += imbalance(self, block, self->needs[block], 0);
    }
    return self->vertical + start->imbalance + 2 * (self->last_x - self->first_x);
}

/* Finds the shortest route, if it is no longer than the ceiling and the steps last. */
static int sweep_columns(search *self, obsrp_flow_entry start, route_found *best)
{
    obsrp_router *router = self->router;
    const double *x = router->columns.data;
    const obsrp_passage *passage = router->passages.data;
    router->flow_entries.count = self->sweep->layer = 0;
    OBSRP_PUSH(router->budget, router->flow_entries, start);
    for (int32_t column = 0; column < self->num_columns; column++) {
        for (int32_t row = 0; row <= self->blocks && column > 0; row++) {
            OBSRP_TRY(sweep_across(self, row, x[column - 1], x[column]));
        }
        for (int32_t block = 0; block < self->blocks && self->steps_left >= 0; block++) {
            OBSRP_TRY(sweep_passage(self, passage++, block, x[column]));
        }
        if (self->steps_left < 0 || self->sweep->layer == router->flow_entries.count) {
            return OBSRP_OK;
        }
        if (x[column] >= self->last_x) {
            note_routes(self, column + 1, best);
        }
    }
    return OBSRP_OK;
}

/* Retraces the layers, from the last to the first. */
static int trace(search *self, route_found best, int32_t *sequence)
{
    obsrp_router *router = self->router;
    int32_t rows = self->blocks + 1;
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->choices, best.columns * rows));
    const obsrp_flow_entry *entries = router->flow_entries.data, *entry = entries + best.entry;
    for (int32_t column = best.columns - 1; column >= 0; column--) {
        obsrp_crossing_choice *choices = router->choices.data + column * rows;
        for (int32_t row = rows - 1; row >= 0; row--) {
            choices[row] =
                (obsrp_crossing_choice){.above = OBSRP_NOT_ENTERED, .onward = OBSRP_ACROSS_NEVER};
            if (column < best.columns - 1) {
                choices[row].onward = entry->use;
                choices[row].net_right = flow_along(self, entry->flows, row);
                entry = entries + entry->parent;
            }
        }
        for (int32_t block = self->blocks - 1; block >= 0; block--) {
            const obsrp_flow_entry *parent = entries + entry->parent;
            choices[block].part = router->passages.data[column * self->blocks + block].part;
            choices[block].above = entry->use;
            choices[block].net_up = flow_in(entry->flows, block) - flow_in(parent->flows, block);
            entry = parent;
        }
    }
    return obsrp_trace_sweep(self->sweep, best.columns, sequence);
}

int obsrp_sweep_one_way(obsrp_aisle_sweep *sweep, double limit, double *length, int32_t *sequence)
{
    obsrp_router *router = sweep->router;
    search self = {.sweep = sweep,
                   .router = router,
                   .blocks = sweep->rows - 1,
                   .first_x = router->points.data[0].place.x,
                   .last_x = router->points.data[sweep->num_points - 1].place.x,
                   .steps_left = limit};
    if (self.blocks > MOST_BLOCKS) {
        return 0;
    }
    OBSRP_TRY(choose_columns(&self));
    OBSRP_TRY(lay_out_passages(&self));
    if (obsrp_needs_only_flows(sweep)) {
        return obsrp_sweep_flows(sweep, limit, length, sequence);
    }
    while (router->buckets.count < BUCKETS) {
        OBSRP_PUSH(router->budget, router->buckets, -1);
    }
    OBSRP_TRY(obsrp_frontier_start(router->budget, &router->frontier));
    route_found best = {INFINITY, 0, 0};
    for (double margin = FIRST_MARGIN; best.length == INFINITY; margin *= MARGIN_GROWTH) {
        obsrp_flow_entry start;
        double bound = start_over(&self, &start);
        self.ceiling = bound + margin * obsrp_max(bound, sweep->y[self.blocks] - sweep->y[0]);
        OBSRP_TRY(sweep_columns(&self, start, &best));
        if (self.steps_left < 0) {
            return 0;
        }
    }
    *length = best.length;
    OBSRP_TRY(sequence == NULL ? OBSRP_OK : trace(&self, best, sequence));
    return 1;
}
