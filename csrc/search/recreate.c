/* The second half of a move: each loose order goes where it costs least. */
#include "search/costs.h"

/* An order is tried in about this many tours on each side of its old one, over all pickers. One
 * that had no tour is tried in more. */
#define NEARBY_TOURS 12
#define NEARBY_TOURS_AT_FIRST 48
#define MOST_TRIED_PICKERS 24
/* The chances of passing over a tour, and of starting with a new tour. */
#define BLINK 0.03
#define NEW_TOUR_BY_TIME 0.15
#define NEW_TOUR_BY_PLACE 0.02

/* The search for one order's place. The best is the tour at a position, or a new one before it. */
typedef struct {
    obsrp_search *search;
    obsrp_loose_order loose;
    bool may_join;
    double blink;
    int32_t picker, position;
    bool is_new;
    double cost;
} placement;

static double work_weight(const obsrp_search *self)
{
    return self->problem.labour + self->problem.busy_weight;
}

obsrp_insertion_rule obsrp_rule_for(const obsrp_search *self, const obsrp_link *link)
{
    const obsrp_chain *chain = &self->chains.data[link->now.picker];
    if (self->is_timeless) {
        return OBSRP_SHORTEST_DETOUR;
    }
    /* In a later window the tour starts later than the one before it ends. */
    double start = obsrp_start_at(self, chain, link->now.position);
    if (link->now.finish > obsrp_finish(link->route.timing, start)) {
        start = link->now.finish - link->route.timing.walk;
    }
    /* Only where work is what costs is a shorter walk worth using up the time to spare. */
    double harmless = self->problem.labour > 0 ? obsrp_harmless_finish(self, link) : -INFINITY;
    return (obsrp_insertion_rule){start, harmless, self->problem.walk_weight};
}

/* What it adds to give a link this timing and the order. */
static double cost_of_joining(const placement *best, const obsrp_link *link, obsrp_timing timing)
{
    const obsrp_search *self = best->search;
    const obsrp_chain *chain = &self->chains.data[link->now.picker];
    double longer = timing.walk - link->route.timing.walk, cost = work_weight(self) * longer;
    if (self->is_timeless) {
        return cost + obsrp_delay_cost(self, chain, 0, 0, longer, INFINITY);
    }
    bool overruns;
    double start = obsrp_start_at(self, chain, link->now.position);
    double finish =
        obsrp_finish_in_window(self, chain, timing, start, link->contents.is_fixed, &overruns);
    cost += obsrp_order_cost_at(self, best->loose.order, finish) +
            obsrp_link_cost_at(self, link, finish) - link->now.cost;
    if (overruns || cost >= best->cost) {
        return INFINITY;
    }
    return cost + obsrp_delay_cost(self, chain, link->now.position + 1, link->now.finish, finish,
                                   best->cost - cost);
}

static void offer(placement *best, int32_t picker, int32_t position, bool is_new, double cost)
{
    if (cost < best->cost) {
        best->picker = picker;
        best->position = position;
        best->is_new = is_new;
        best->cost = cost;
    }
}

static bool has_room(const obsrp_search *self, const obsrp_link *link, int32_t order)
{
    return obsrp_fits(self->problem.picker,
                      link->contents.load + self->problem.orders[order].size) &&
           link->now.picker != OBSRP_NO_OWNER &&
           !(link->contents.is_fixed && self->problem.pickers[link->now.picker].is_closed);
}

/* The longest walk with which the order could still do best here, or -INFINITY. Even without a
 * detour it takes its picks, and holds the tour until its release. */
static double longest_walk(const placement *best, const obsrp_link *link, double start)
{
    const obsrp_search *self = best->search;
    const obsrp_order_state *order = &self->orders.data[best->loose.order];
    obsrp_timing least = {link->route.timing.walk + order->work,
                          obsrp_max(link->route.timing.floor, order->solo.floor)};
    double spare = best->cost - cost_of_joining(best, link, least);
    if (!(spare > 0)) {
        return -INFINITY;
    }
    const obsrp_chain *chain = &self->chains.data[link->now.picker];
    double walk = least.walk + spare / (work_weight(self) + 1e-12), rate = link->contents.rate;
    if (self->is_timeless) {
        bool end_costs = obsrp_chain_end(self, chain) >= chain->now.sequel.free_until;
        rate = end_costs && self->problem.squarings == 0 ? chain->now.sequel.rate : 0;
        return least.walk + spare / (work_weight(self) + rate + 1e-12);
    }
    return obsrp_min(walk, obsrp_finish(least, start) - start + spare / (rate + 1e-12));
}

static obsrp_insertion_rule rule_with(const obsrp_search *self, const obsrp_link *link,
                                      int32_t order)
{
    obsrp_insertion_rule rule = obsrp_rule_for(self, link);
    obsrp_order_cost cost = self->problem.orders[order].cost;
    if (cost.late_rate > 0) {
        rule.harmless = obsrp_min(rule.harmless, cost.due - self->problem.margin);
    }
    return rule;
}

static int try_joining(placement *best, const obsrp_link *link)
{
    obsrp_search *self = best->search;
    int32_t order = best->loose.order;
    if (!best->may_join || !has_room(self, link, order) || obsrp_happens(self, best->blink)) {
        return OBSRP_OK;
    }
    obsrp_insertion_rule rule = rule_with(self, link, order);
    double most_walk = longest_walk(best, link, rule.start);
    obsrp_timing timing;
    self->budget->work++;
    int is_short =
        most_walk > 0 ? obsrp_time_with_stops(&self->inserter, &link->route,
                                              obsrp_stops_of(self, order), rule, most_walk, &timing)
                      : 0;
    if (is_short > 0) {
        offer(best, link->now.picker, link->now.position, false,
              cost_of_joining(best, link, timing));
    }
    return is_short < 0 ? is_short : OBSRP_OK;
}

/* An order's own tour, as the first of a picker who may be on the floor or have set up. */
static int time_as_first(obsrp_search *self, const obsrp_chain *chain, int32_t order,
                         obsrp_timing *timing)
{
    const obsrp_search_picker *picker = chain->picker;
    if (obsrp_same_place(picker->origin, self->problem.warehouse->depot)) {
        timing->walk += picker->setup - self->problem.picker->setup_time;
        return OBSRP_OK;
    }
    obsrp_timed_tour *tour = &self->inserter.trial;
    obsrp_insertion_rule rule = {picker->start, -INFINITY, self->problem.walk_weight};
    OBSRP_TRY(obsrp_start_tour(&self->inserter, tour, picker->origin, picker->setup));
    OBSRP_TRY(obsrp_insert_into_tour(&self->inserter, tour, obsrp_stops_of(self, order), rule));
    *timing = tour->timing;
    return OBSRP_OK;
}

/* How much longer a picker's first tour gets by becoming the second. */
static double walk_from_depot(const obsrp_search *self, const obsrp_chain *chain)
{
    const obsrp_search_problem *problem = &self->problem;
    if (chain->links.count == 0) {
        return 0;
    }
    const obsrp_step *first = obsrp_link_at(self, chain, 0)->route.steps.data;
    double leg = obsrp_distance(problem->warehouse, problem->warehouse->depot, first->stop.place);
    return leg / problem->picker->speed - first->leg + problem->picker->setup_time -
           chain->picker->setup;
}

static int try_alone(placement *best, int32_t picker, int32_t position)
{
    obsrp_search *self = best->search;
    const obsrp_chain *chain = &self->chains.data[picker];
    obsrp_timing timing = self->orders.data[best->loose.order].solo;
    double start = obsrp_start_at(self, chain, position), later = 0;
    if (obsrp_is_fixed_at(self, chain, position)) {
        return OBSRP_OK;
    }
    if (position == 0) {
        OBSRP_TRY(time_as_first(self, chain, best->loose.order, &timing));
        later = walk_from_depot(self, chain);
    }
    bool overruns;
    double finish = obsrp_finish_in_window(self, chain, timing, start, false, &overruns);
    double cost = obsrp_order_cost_at(self, best->loose.order, finish) +
                  work_weight(self) * (timing.walk + later);
    self->budget->work++;
    if (!overruns && cost < best->cost) {
        cost += obsrp_delay_cost(self, chain, position, start, finish + later, best->cost - cost);
        offer(best, picker, position, true, cost);
    }
    return OBSRP_OK;
}

/* Tries a picker's tours around the time of the order's old one, and the places between them. */
static int try_picker(placement *best, int32_t picker, int32_t nearby)
{
    obsrp_search *self = best->search;
    const obsrp_chain *chain = &self->chains.data[picker];
    int32_t order = best->loose.order, length = obsrp_chain_length(chain);
    if (chain->is_absent || self->is_timeless) {
        return chain->is_absent ? OBSRP_OK : try_alone(best, picker, length);
    }
    int32_t reach = 2 + nearby / self->num_pickers;
    int32_t old = obsrp_position_at(self, chain, best->loose.finish);
    int32_t first = old;
    double too_soon = self->orders.data[order].solo.floor - self->mean_solo;
    if (best->loose.finish < too_soon) {
        first = old = obsrp_position_at(self, chain, too_soon);
    }
    while (first > 0 && first > old - reach && obsrp_start_at(self, chain, first) >= too_soon) {
        first--;
    }
    for (int32_t at = first; at <= old + reach && at <= length; at++) {
        if (obsrp_order_cost_at(self, order, obsrp_start_at(self, chain, at)) >= best->cost) {
            break;
        }
        if (at < length && !obsrp_link_at(self, chain, at)->is_edited) {
            OBSRP_TRY(try_joining(best, obsrp_link_at(self, chain, at)));
        }
        if (at == 0 || work_weight(self) * self->orders.data[order].solo.walk < best->cost) {
            OBSRP_TRY(try_alone(best, picker, at));
        }
    }
    return obsrp_spend(self->budget, 2);
}

static int try_pickers(placement *best, int32_t nearby, int32_t most)
{
    obsrp_search *self = best->search;
    int32_t count = self->num_pickers, first = obsrp_draw_below(self, count);
    OBSRP_TRY(try_picker(best, best->loose.picker, nearby));
    for (int32_t index = 0; index < count && index < most; index++) {
        int32_t picker = (first + index) % count;
        OBSRP_TRY(picker != best->loose.picker ? try_picker(best, picker, nearby) : OBSRP_OK);
    }
    return OBSRP_OK;
}

static int open_link(const placement *best)
{
    obsrp_search *self = best->search;
    int32_t id = obsrp_new_link(self);
    OBSRP_TRY(id);
    const obsrp_chain *chain = &self->chains.data[best->picker];
    if (best->position < obsrp_chain_length(chain)) {
        const obsrp_link *next = obsrp_link_at(self, chain, best->position);
        self->links.data[id].followers = next->followers;
        self->links.data[id].harmless = next->now.finish - next->route.timing.walk;
    } else if (chain->now.sequel.rate > 0) {
        self->links.data[id].harmless = chain->now.sequel.free_until;
    }
    OBSRP_TRY(obsrp_splice(self, best->picker, best->position, 0, &id, 1));
    return id;
}

/* Returns 0 if no place was found. */
static int put_in(const placement *best)
{
    obsrp_search *self = best->search;
    if (best->cost == INFINITY) {
        return 0;
    }
    int32_t order = best->loose.order;
    int32_t id =
        best->is_new ? open_link(best) : self->chains.data[best->picker].links.data[best->position];
    OBSRP_TRY(id);
    obsrp_link *link = &self->links.data[id];
    obsrp_insertion_rule rule = rule_with(self, link, order);
    OBSRP_TRY(obsrp_begin_edit(self, id));
    OBSRP_TRY(
        obsrp_insert_into_tour(&self->inserter, &link->route, obsrp_stops_of(self, order), rule));
    OBSRP_TRY(obsrp_enrol(self, id, order));
    obsrp_end_edit(self, id);
    return 1;
}

static int put_back(obsrp_search *self, obsrp_loose_order loose, bool by_place, bool may_join)
{
    placement best = {self, loose, may_join, self->is_descent ? 0 : BLINK, .cost = INFINITY};
    for (size_t index = 0; index < self->edited.count; index++) {
        OBSRP_TRY(try_joining(&best, &self->links.data[self->edited.data[index]]));
    }
    for (size_t index = 0; index < self->roomy.count; index++) {
        const obsrp_link *link = &self->links.data[self->roomy.data[index]];
        OBSRP_TRY(link->is_edited ? OBSRP_OK : try_joining(&best, link));
    }
    if (!by_place || best.cost > work_weight(self) * self->orders.data[loose.order].solo.walk) {
        OBSRP_TRY(try_pickers(&best, NEARBY_TOURS, MOST_TRIED_PICKERS));
    }
    return put_in(&best);
}

/* At random, or by release either way, or the dearest or the largest first. */
static void sort_loose_orders(obsrp_search *self)
{
    int32_t kind = obsrp_draw_below(self, 7);
    obsrp_loose_order *loose = self->loose.data;
    for (size_t sorted = 0; sorted < self->loose.count; sorted++) {
        obsrp_loose_order next = loose[sorted];
        const obsrp_timing *solo = &self->orders.data[next.order].solo;
        double noise = obsrp_random_uniform(&self->random);
        next.rank = kind == 0   ? solo->floor
                    : kind == 1 ? -solo->floor
                    : kind == 2 ? -solo->walk
                    : kind == 3 ? -self->problem.orders[next.order].size * (1 + 1e-6 * noise)
                                : noise;
        size_t at = sorted;
        for (; at > 0 && loose[at - 1].rank > next.rank; at--) {
            loose[at] = loose[at - 1];
        }
        loose[at] = next;
    }
    self->budget->work += (int64_t)self->loose.count;
}

int obsrp_recreate(obsrp_search *self, bool by_place)
{
    bool starts_alone =
        !self->is_descent && obsrp_happens(self, by_place ? NEW_TOUR_BY_PLACE : NEW_TOUR_BY_TIME);
    int placed = 1;
    sort_loose_orders(self);
    for (size_t index = 0; index < self->loose.count && placed > 0; index++) {
        placed = put_back(self, self->loose.data[index], by_place, index > 0 || !starts_alone);
    }
    return placed;
}

int obsrp_place_order(obsrp_search *self, int32_t order)
{
    obsrp_order_cost cost = self->problem.orders[order].cost;
    obsrp_loose_order loose = {order, 0, cost.late_rate > 0 ? cost.due : INFINITY, 0};
    placement best = {self, loose, true, 0, .cost = INFINITY};
    OBSRP_TRY(try_pickers(&best, NEARBY_TOURS_AT_FIRST, INT32_MAX));
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        const obsrp_chain *chain = &self->chains.data[picker];
        OBSRP_TRY(chain->is_absent ? OBSRP_OK
                                   : try_alone(&best, picker, obsrp_chain_length(chain)));
    }
    return put_in(&best);
}
