#include "solver/columns/pricing.h"

#include <stdlib.h>
#include <string.h>

/* Sizes are rounded down to so many parts of the cart. */
#define KNAPSACK 128
/* Up to here, a node's real timing is worth having before its siblings are sorted. */
#define EAGER_STOPS 6
#define SHORT_LIST 24

/* By room in the cart, the most that further orders can add: `gross` profit, and `net` of their
 * picks at the slope. */
typedef struct {
    double net[KNAPSACK], gross[KNAPSACK];
} knapsack;

static int32_t units_of(const obsrp_pricing *self, double size)
{
    return (int32_t)obsrp_min(size * self->per_unit + 1e-7, self->room);
}

static int32_t room_after(const obsrp_pricing *self, double load)
{
    return units_of(self,
                    obsrp_max(0, self->problem->instance->picker.capacity * (1 + 2e-9) - load));
}

static void pack(double *best, int32_t room, int32_t units, double value)
{
    double with[KNAPSACK];
    for (int32_t used = 0; value > 0 && used + units <= room; used++) {
        with[used] = best[used] + value;
    }
    for (int32_t used = 0; value > 0 && used + units <= room; used++) {
        best[used + units] = obsrp_max(best[used + units], with[used]);
    }
}

static double soonest_return(const obsrp_pricing *self, const obsrp_node *node)
{
    return obsrp_lower_finish(node->timing, self->problem->earliest);
}

static void raise_charge(obsrp_node *node, double charge)
{
    node->profit -= obsrp_max(charge - node->charge, 0);
    node->charge = obsrp_max(charge, node->charge);
}

/* Charges the orders' costs at the node's soonest return. It lies below the first `depth` orders.
 */
static void charge(const obsrp_pricing *self, obsrp_node *node, int32_t depth)
{
    if (!self->charges) {
        return;
    }
    double finish = soonest_return(self, node);
    if (finish > node->first_due || self->problem->objective.turnover > 0) {
        double own = obsrp_completion_cost(&self->problem->orders[node->order], finish);
        raise_charge(node, own + obsrp_cost_of_batch(self->problem, self->orders, depth, finish));
    }
}

/* That takes longer, so it is left until the node is searched. */
static void charge_for_time(const obsrp_pricing *self, obsrp_node *node, int32_t count)
{
    if (self->charges && self->time_prices->count > 0) {
        obsrp_priced_tour tour = {self->orders, count, node->timing, 0};
        obsrp_return cheapest = obsrp_cheapest_return(self->time_prices, self->problem, tour);
        self->budget->work += 2 + cheapest.steps / 4;
        raise_charge(node, cheapest.charge);
    }
}

/* Only the capacity cuts that are due now are sure to be due for every larger batch. */
static void add_to_knapsack(const obsrp_pricing *self, knapsack *rest, int32_t room,
                            const obsrp_cut_set *due, const obsrp_node *node)
{
    int32_t order = node->order;
    const obsrp_order *facts = &self->problem->orders[order];
    int32_t units = units_of(self, facts->size);
    double profit = self->profits[order];
    if (self->charges) {
        profit -= obsrp_completion_cost(facts, soonest_return(self, node));
    }
    if (self->penalties != NULL) {
        obsrp_cut_set sure;
        for (int32_t word = 0; word < self->penalties->num_words; word++) {
            sure.words[word] = due->words[word] & self->penalties->capacity.words[word];
        }
        profit -= obsrp_cut_penalty(self->penalties, &sure, order);
    }
    pack(rest->net, room, units, profit - self->slope * facts->work);
    if (self->costs != NULL) {
        pack(rest->gross, room, units, profit);
    }
}

static double cost_of(const obsrp_pricing *self, double duration)
{
    if (self->costs == NULL) {
        return self->slope * duration;
    }
    double tick = duration * self->ticks_a_second + 1e-7;
    return tick < self->num_ticks ? self->costs[(int32_t)tick] : INFINITY;
}

/* Whether the node, or a batch that adds orders from `rest` to it, can pass the threshold. */
static bool is_promising(const obsrp_pricing *self, const obsrp_node *node, const knapsack *rest)
{
    int32_t room = room_after(self, node->load);
    double net = self->optimism * rest->net[room], walk = node->timing.walk;
    double spare = node->profit - self->threshold, cost = cost_of(self, walk);
    if (self->costs == NULL) {
        return spare + net > cost;
    }
    double gross = self->optimism * rest->gross[room],
           pick = self->problem->instance->picker.pick_time;
    if (spare > cost || spare + gross <= cost || pick * self->ticks_a_second < 2) {
        return spare + gross > cost;
    }
    for (double picks = pick; spare + gross > (cost = cost_of(self, walk + picks)); picks += pick) {
        if (spare + net + self->slope * picks > cost) {
            return true;
        }
    }
    return false;
}

/* The least duration that costs `most` or more. */
static double duration_for(const obsrp_pricing *self, double most)
{
    if (self->costs == NULL) {
        return most / self->slope;
    }
    int32_t low = 0;
    for (int32_t high = self->num_ticks; low < high;) {
        int32_t middle = (low + high) / 2;
        high = self->costs[middle] < most ? high : middle;
        low = self->costs[middle] < most ? middle + 1 : low;
    }
    return low / self->ticks_a_second;
}

/* Replaces the node's bound by its real timing, or by one that rules it out. */
static int time_exactly(obsrp_pricing *self, obsrp_node *node, int32_t count, double more_profit)
{
    obsrp_timed_walk timing;
    double longest = duration_for(self, node->profit + more_profit - self->threshold);
    if (!node->is_timed && longest > node->timing.walk) {
        OBSRP_TRY(obsrp_time_node(self, node, count, self->latest_return, longest, &timing));
        node->timing.walk = timing.walk;
        node->timed_from = timing.from;
        charge(self, node, count - 1);
    }
    node->is_timed = true;
    return OBSRP_OK;
}

/* By removal, the child takes as long as its parent and its own picks, and as its order alone. */
static obsrp_node new_child(const obsrp_pricing *self, const obsrp_node *parent,
                            const obsrp_cut_set *due, int32_t order)
{
    const obsrp_order *facts = &self->problem->orders[order];
    double penalty = self->penalties == NULL ? 0 : obsrp_cut_penalty(self->penalties, due, order);
    obsrp_node child = {.order = order,
                        .num_stops =
                            parent->num_stops + obsrp_count_stops(self->problem, order, order + 1),
                        .profit = parent->profit + self->profits[order] - penalty,
                        .timed_from = obsrp_max(parent->timed_from, facts->solo.floor),
                        .charge = parent->charge,
                        .first_due = obsrp_min(parent->first_due, facts->due),
                        .load = parent->load + facts->size,
                        .work = parent->work + facts->work,
                        .last_release = obsrp_max(parent->last_release, facts->release),
                        .timing = {obsrp_max(parent->timing.walk + facts->work, facts->solo.walk),
                                   obsrp_max(parent->timing.floor, facts->solo.floor)}};
    if (self->charges) {
        raise_charge(&child,
                     parent->charge + obsrp_completion_cost(facts, soonest_return(self, &child)));
    }
    return child;
}

static int measure_walks(obsrp_pricing *self, obsrp_node *nodes, int32_t count, int32_t depth)
{
    OBSRP_TRY(OBSRP_RESERVE(self->budget, self->children, count));
    OBSRP_TRY(OBSRP_RESERVE(self->budget, self->lengths, count));
    for (int32_t index = 0; index < count; index++) {
        obsrp_trip trip;
        self->children.data[index] = nodes[index].order - self->first;
        self->lengths.data[index] = 0;
        if (!self->has_lanes && !obsrp_is_table(&self->router.warehouse)) {
            OBSRP_TRY(obsrp_node_trip(self, nodes + index, depth + 1, &trip));
            OBSRP_TRY(obsrp_sweep(&self->router, &trip, self->lengths.data + index, NULL));
        }
    }
    return self->has_lanes
               ? obsrp_route_children(&self->lanes, self->children.data, count, self->lengths.data)
               : OBSRP_OK;
}

static bool walks_less(const obsrp_node *one, const obsrp_node *other)
{
    double longer = (one->timing.walk - one->work) - (other->timing.walk - other->work);
    return longer != 0 ? longer < 0 : one->order < other->order;
}

static int by_walking(const void *left, const void *right)
{
    return walks_less(right, left) - walks_less(left, right);
}

static void sort_by_walking(obsrp_node *nodes, int32_t count)
{
    if (count > SHORT_LIST) {
        qsort(nodes, (size_t)count, sizeof *nodes, by_walking);
        return;
    }
    for (int32_t sorted = 1; sorted < count; sorted++) {
        obsrp_node node = nodes[sorted];
        int32_t at = sorted;
        for (; at > 0 && walks_less(&node, &nodes[at - 1]); at--) {
            nodes[at] = nodes[at - 1];
        }
        nodes[at] = node;
    }
}

/* Times the nodes from `first` on, drops those that cannot be back in time, and sorts the rest. */
static int time_children(obsrp_pricing *self, size_t first, int32_t depth)
{
    const obsrp_picker *picker = &self->problem->instance->picker;
    obsrp_node *nodes = self->nodes.data + first;
    int32_t count = (int32_t)(self->nodes.count - first), kept = 0;
    OBSRP_TRY(measure_walks(self, nodes, count, depth));
    for (int32_t index = 0; index < count; index++) {
        obsrp_node *node = &nodes[index];
        double walk = picker->setup_time + self->lengths.data[index] / picker->speed + node->work;
        node->timing.walk = obsrp_max(node->timing.walk, walk);
        charge(self, node, depth);
        if (self->costs != NULL && node->num_stops <= EAGER_STOPS) {
            OBSRP_TRY(time_exactly(self, node, depth + 1, INFINITY));
        }
        nodes[kept] = *node;
        kept += cost_of(self, node->timing.walk) < INFINITY;
    }
    self->nodes.count = first + (size_t)kept;
    sort_by_walking(nodes, kept);
    return obsrp_spend(self->budget, 2 + 2 * count);
}

static int search_children(obsrp_pricing *self, size_t first, const obsrp_node *parent,
                           const obsrp_cut_set *due, int32_t depth);

/* Searches below a node, whose children add one of the siblings from `first` up to it. */
static int descend(obsrp_pricing *self, size_t first, size_t at, obsrp_cut_set due,
                   const knapsack *rest, int32_t depth)
{
    obsrp_node node = self->nodes.data[at];
    size_t begin = self->nodes.count;
    if (self->penalties != NULL) {
        obsrp_toggle_cuts(self->penalties, &due, node.order);
    }
    OBSRP_TRY(OBSRP_RESERVE(self->budget, self->nodes, begin + at - first));
    for (size_t sibling = first; sibling < at; sibling++) {
        int32_t order = self->nodes.data[sibling].order;
        if (obsrp_fits(&self->problem->instance->picker,
                       node.load + self->problem->orders[order].size)) {
            obsrp_node *child = &self->nodes.data[self->nodes.count];
            *child = new_child(self, &node, &due, order);
            charge(self, child, depth + 1);
            self->nodes.count += is_promising(self, child, rest);
        }
    }
    self->budget->work += (int64_t)(at - first) / 3;
    if (self->nodes.count == begin) {
        return OBSRP_OK;
    }
    int mark = self->has_lanes ? obsrp_lanes_add(&self->lanes, node.order - self->first) : 0;
    OBSRP_TRY(mark);
    int status = search_children(self, begin, &node, &due, depth + 1);
    if (self->has_lanes) {
        obsrp_lanes_undo(&self->lanes, mark);
    }
    self->nodes.count = begin;
    return status;
}

static int search_node(obsrp_pricing *self, size_t first, size_t at, const obsrp_cut_set *due,
                       const knapsack *rest, int32_t depth)
{
    obsrp_node *node = &self->nodes.data[at];
    self->orders[depth] = node->order;
    if (self->enter != NULL && (depth == 0 || self->budget->work > self->patience)) {
        OBSRP_TRY(self->enter(self));
    }
    if (!is_promising(self, node, rest)) {
        return OBSRP_OK;
    }
    const double *more = self->costs != NULL ? rest->gross : rest->net;
    OBSRP_TRY(time_exactly(self, node, depth + 1, more[room_after(self, node->load)]));
    charge_for_time(self, node, depth + 1);
    if (node->profit - cost_of(self, node->timing.walk) > self->threshold) {
        OBSRP_TRY(self->visit(self, node, depth + 1));
    }
    bool grows = depth + 1 < self->problem->most_orders && is_promising(self, node, rest);
    return grows ? descend(self, first, at, *due, rest, depth) : OBSRP_OK;
}

/* A child may add only the siblings that walk less than it does. So its own walk bounds all below
 * it, and one growing knapsack bounds what those siblings can add. */
static int search_children(obsrp_pricing *self, size_t first, const obsrp_node *parent,
                           const obsrp_cut_set *due, int32_t depth)
{
    OBSRP_TRY(time_children(self, first, depth));
    knapsack *rest = (knapsack *)self->knapsacks + depth;
    double lightest = INFINITY;
    size_t end = self->nodes.count;
    for (size_t at = first; at < end; at++) {
        lightest = obsrp_min(lightest, self->problem->orders[self->nodes.data[at].order].size);
    }
    int32_t room = room_after(self, parent->load + lightest);
    memset(rest->net, 0, (size_t)(room + 1) * sizeof(double));
    memset(rest->gross, 0, (size_t)(room + 1) * sizeof(double));
    for (size_t at = first; at < end; at++) {
        if (depth > 0 || (int32_t)at >= self->subtree) {
            OBSRP_TRY(search_node(self, first, at, due, rest, depth));
            self->subtree += depth == 0;
        }
        add_to_knapsack(self, rest, room, due, &self->nodes.data[at]);
    }
    return OBSRP_OK;
}

/* Makes `node` the batch of the first `count` of `orders`. Returns the mark that undoes that. */
static int fix_orders(obsrp_pricing *self, int32_t count, obsrp_node *node, obsrp_cut_set *due)
{
    for (int32_t depth = 0; depth < count; depth++) {
        int32_t order = self->orders[depth];
        *node = new_child(self, node, due, order);
        charge(self, node, depth);
        if (self->penalties != NULL) {
            obsrp_toggle_cuts(self->penalties, due, order);
        }
        OBSRP_TRY(self->has_lanes ? obsrp_lanes_add(&self->lanes, order - self->first) : 0);
    }
    return OBSRP_OK;
}

static int search_below(obsrp_pricing *self, int32_t depth, const int32_t *orders, int32_t count)
{
    obsrp_node root = {.first_due = INFINITY,
                       .timing = {self->problem->instance->picker.setup_time, 0}};
    obsrp_cut_set due = {0};
    OBSRP_TRY(fix_orders(self, depth, &root, &due));
    self->nodes.count = 0;
    for (int32_t index = 0; index < count; index++) {
        obsrp_node child = new_child(self, &root, &due, orders[index]);
        charge(self, &child, depth);
        bool helps = child.profit - child.work > root.profit - root.work &&
                     obsrp_fits(&self->problem->instance->picker, child.load);
        if (depth == 0 || helps) {
            OBSRP_PUSH(self->budget, self->nodes, child);
        }
    }
    self->budget->work += depth > 0 ? count / 3 : 0;
    return self->nodes.count > 0 ? search_children(self, 0, &root, &due, depth) : OBSRP_OK;
}

int obsrp_price_around(obsrp_pricing *pricing, int32_t num_fixed, const int32_t *orders,
                       int32_t count)
{
    int32_t mark = (int32_t)pricing->lanes.replaced.count;
    pricing->subtree = 0;
    int status = search_below(pricing, num_fixed, orders, count);
    if (pricing->has_lanes) {
        obsrp_lanes_undo(&pricing->lanes, mark);
    }
    return status;
}

int obsrp_resume_pricing(obsrp_pricing *pricing, const int32_t *orders, int32_t count)
{
    return search_below(pricing, 0, orders, count);
}

/* Whole sizes in a small cart keep their own unit, and lose nothing. */
static void choose_units(obsrp_pricing *self, int32_t end)
{
    double capacity = self->problem->instance->picker.capacity * (1 + 2e-9);
    bool whole = capacity < KNAPSACK;
    for (int32_t order = self->first; order < end; order++) {
        double size = self->problem->orders[order].size;
        whole &= size == floor(size);
    }
    /* This number has many divisors. */
    self->per_unit = whole ? 1 : 120 / self->problem->instance->picker.capacity;
    self->room = whole ? (int32_t)capacity : 120;
}

int obsrp_pricing_init(obsrp_pricing *pricing, const obsrp_problem *problem, obsrp_budget *budget,
                       int32_t first, int32_t end)
{
    const obsrp_instance *instance = problem->instance;
    *pricing = (obsrp_pricing){
        .profits = obsrp_allocate(budget, (size_t)end, sizeof(double)),
        .slope = 1,
        .latest_return = INFINITY,
        .exact_stops = OBSRP_CHEAP_STOPS,
        .optimism = 1,
        .patience = INT64_MAX,
        .problem = problem,
        .budget = budget,
        .first = first,
        .knapsacks = obsrp_allocate(budget, (size_t)problem->most_orders, sizeof(knapsack))};
    obsrp_router_init(&pricing->router, &instance->warehouse, instance->picker.speed, budget);
    if (pricing->profits == NULL || pricing->knapsacks == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    choose_units(pricing, end);
    int status = obsrp_lanes_init(&pricing->lanes, &pricing->router, problem->stops,
                                  problem->first_stop + first, end - first);
    pricing->has_lanes = status > 0;
    return status;
}

void obsrp_pricing_clear(obsrp_pricing *pricing)
{
    obsrp_lanes_clear(&pricing->lanes);
    obsrp_router_clear(&pricing->router);
    obsrp_release(pricing->profits);
    obsrp_release(pricing->knapsacks);
    obsrp_release(pricing->nodes.data);
    obsrp_release(pricing->children.data);
    obsrp_release(pricing->lengths.data);
    obsrp_release(pricing->stops.data);
    obsrp_pool_clear(&pricing->routes);
    obsrp_release(pricing->answers.data);
}
