/* Simulated annealing: which moves are made, and which of them stay. */
#include "search/costs.h"

typedef struct {
    double cold;          /* the last temperature, as a share of the first */
    double by_place;      /* the share of ruins that go by place, and not by time */
    double whole_tours;   /* the share of a team's moves that move whole tours */
    double routing_share; /* the most of the work that goes into routing tours again */
} annealing_parameters;

/* Where the walk is most of the value, as in vehicle routing, an order belongs with those near it.
 * Where delays are, it belongs with those of its time, and a route has releases to fit. */
static const annealing_parameters FOR_WALKS = {0.15, 0.98, 0.3, 0.1};
static const annealing_parameters FOR_DELAYS = {0.055, 0, 0.3, 1};
static const annealing_parameters FOR_DELAYS_IN_DESCENT = {1, 0, 0.125, 1};

/* The first temperature, as a share of the energy of a typical move. A sum of delays gains by a
 * hotter start, but only with the work to recover from it: the full heat needs this much a stop. */
#define HOT_FOR_WALKS 0.4
#define WARM 0.04
#define HOT 0.35
#define WORK_FOR_HOT 2e5
#define MOVES_A_TEMPERATURE 16
/* That energy grows with this power of the number of orders that a delay reaches. */
#define QUEUE_POWER 0.7
#define MAKESPAN_ENERGY 1.5
/* A move is routed again if it would be accepted after so many times the typical gain of that. */
#define HOPED_GAINS 2.0
/* Insertion seldom misses the best route through so few stops. */
#define SHORT_TOUR 4
/* Rebuilding gets this share of the work, for so many tries at prices from 1 to PRICE_RANGE. */
#define REBUILDING_SHARE 0.2
#define MOST_REBUILDS 4
#define PRICE_RANGE 6.0
/* One long cooling leaves each part of a plan at one of many good arrangements. So once the whole
 * has had this share of the work, and this much a stop, regions of a few tours are cooled again
 * one by one, and each keeps its better arrangement. */
#define WHOLE_SHARE 0.4
#define WORK_FOR_WHOLE 4e4
#define WORK_FOR_REGION 8e3
#define REGION_TOURS 10

typedef struct {
    obsrp_search *search;
    const obsrp_search_effort *effort;
    const annealing_parameters *parameters;
    double whole_tours;  /* the share of moves */
    double typical_gain; /* in energy, of routing a move's tours again */
    int64_t first_work, routing_work;
} annealing;

/* Takes the caller's route for a link if that is back sooner. */
static int reroute(const annealing *run, int32_t id, bool thoroughly)
{
    obsrp_search *self = run->search;
    obsrp_link *link = &self->links.data[id];
    int32_t count = obsrp_num_stops(&link->route);
    for (int32_t at = 0; at < count; at++) {
        self->ids.data[at] = link->route.steps.data[at].id;
    }
    /* With time to spare, the shortest route is the best, and that is the best from a late start.
     */
    obsrp_insertion_rule rule = obsrp_rule_for(self, link);
    double latest = obsrp_min(rule.harmless, link->now.finish + 4 * link->route.timing.walk);
    double start = obsrp_max(rule.start, latest - link->route.timing.walk);
    double to_beat = obsrp_finish(link->route.timing, start) - self->problem.tolerance;
    int is_better = run->effort->reroute(run->effort->context, self->ids.data, count, start,
                                         to_beat, thoroughly);
    if (is_better > 0) {
        OBSRP_TRY(obsrp_begin_edit(self, id));
        OBSRP_TRY(obsrp_set_stops(&self->inserter, &link->route, self->problem.stops,
                                  self->ids.data, count));
        obsrp_end_edit(self, id);
    }
    return is_better;
}

static int reroute_edited(annealing *run)
{
    obsrp_search *self = run->search;
    int64_t work = self->budget->work;
    for (size_t index = 0; index < self->edited.count; index++) {
        const obsrp_link *link = &self->links.data[self->edited.data[index]];
        if (link->now.picker != OBSRP_NO_OWNER && obsrp_num_stops(&link->route) > SHORT_TOUR) {
            OBSRP_TRY(reroute(run, self->edited.data[index], false));
        }
    }
    run->routing_work += self->budget->work - work;
    return OBSRP_OK;
}

/* Routing is dear, so it is only for a move that it is likely to get accepted. */
static bool is_worth_routing(const annealing *run, double change, double leeway)
{
    const obsrp_search *self = run->search;
    double work = (double)(self->budget->work - run->first_work);
    return run->effort->reroute != NULL && self->edited.count > 0 &&
           fabs(change) >= self->problem.tolerance &&
           change < leeway + HOPED_GAINS * run->typical_gain &&
           (double)run->routing_work <= run->parameters->routing_share * work;
}

/* Returns whether the move stays. */
static int make_move(annealing *run, double temperature)
{
    obsrp_search *self = run->search;
    OBSRP_TRY(obsrp_spend(self->budget, 4));
    bool moves_orders = !obsrp_happens(self, run->whole_tours);
    if (moves_orders) {
        bool by_place = obsrp_happens(self, run->parameters->by_place);
        OBSRP_TRY(obsrp_ruin(self, by_place));
        int is_whole = obsrp_recreate(self, by_place);
        if (is_whole <= 0) {
            return is_whole;
        }
    } else {
        OBSRP_TRY(obsrp_move_tours(self));
    }
    double leeway = temperature > 0 ? temperature * obsrp_random_exponential(&self->random) : 0;
    double change = obsrp_energy_change(self);
    if (is_worth_routing(run, change, leeway)) {
        OBSRP_TRY(reroute_edited(run));
        double routed = obsrp_energy_change(self);
        run->typical_gain += (obsrp_max(change - routed, 0) - run->typical_gain) / 64;
        change = routed;
    }
    /* Where every second costs, the same energy is all but surely the same plan. */
    bool is_same = fabs(change) < self->problem.tolerance && moves_orders && self->has_delay_costs;
    return change < leeway && !is_same && (temperature > 0 || change < -self->problem.tolerance);
}

static int try_move(annealing *run, double temperature)
{
    int stays = make_move(run, temperature);
    if (stays <= 0) {
        obsrp_undo_move(run->search);
        return stays;
    }
    obsrp_accept_move(run->search);
    return obsrp_keep_if_best(run->search);
}

/* An order's walk, for each order that a delay would reach. */
static double typical_energy(const obsrp_search *self)
{
    double walking = 0, reached = 0, tours = 0;
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        const obsrp_chain *chain = &self->chains.data[picker];
        for (int32_t at = 0; at < obsrp_chain_length(chain); at++, tours++) {
            const obsrp_link *link = obsrp_link_at(self, chain, at);
            const obsrp_order_state *order = &self->orders.data[link->orders.data[0]];
            walking += order->solo.walk - order->work;
            reached += link->followers +
                       (link->now.cost > 0 ? link->contents.rate + link->contents.late_rate : 0);
        }
    }
    return walking / tours *
           (obsrp_orders_cost(self) ? pow(1 + reached / tours, QUEUE_POWER) : MAKESPAN_ENERGY);
}

/* What an order adds to its tour's walk, as it stands. */
static double walk_of_an_order(const obsrp_search *self)
{
    double walking = obsrp_total_busy(self);
    for (int32_t order = 0; order < self->problem.num_orders; order++) {
        walking -= self->orders.data[order].work;
    }
    return obsrp_max(walking, 0) / self->problem.num_orders;
}

static double first_temperature(const annealing *run, double work)
{
    const obsrp_search *self = run->search;
    const obsrp_search_problem *problem = &self->problem;
    if (run->parameters == &FOR_WALKS) {
        double weight = problem->busy_weight + (problem->labour > 0 ? problem->labour : 1);
        return HOT_FOR_WALKS * weight * walk_of_an_order(self);
    }
    double heat = HOT * sqrt(obsrp_min(work / problem->num_stops / WORK_FOR_HOT, 1));
    return typical_energy(self) * (obsrp_orders_cost(self) ? obsrp_max(heat, WARM) : WARM);
}

static bool is_good_enough(const obsrp_search *self)
{
    return self->best.value <= self->best.enough + self->problem.tolerance;
}

/* Cools the movable orders, for about this much work. */
static int anneal(annealing *run, double work)
{
    obsrp_search *self = run->search;
    const obsrp_search_effort *effort = run->effort;
    double first = effort->heat > 0 ? effort->heat * first_temperature(run, work) : 0;
    double temperature = first;
    int64_t begin = self->budget->work, in_vain = 0;
    obsrp_set_timeless(self, self->any_time);
    for (int64_t move = 0; move < effort->moves && !is_good_enough(self); move++) {
        double done = (double)(self->budget->work - begin) / work;
        if (!(done < 1) || (effort->patience > 0 && in_vain == effort->patience)) {
            break;
        }
        if (move % MOVES_A_TEMPERATURE == 0 && first > 0) {
            done = obsrp_max(done, (double)move / (double)effort->moves);
            temperature = first * pow(run->parameters->cold, done);
        }
        double best = self->best.value;
        OBSRP_TRY(try_move(run, temperature));
        in_vain = self->best.value < best ? 0 : in_vain + 1;
    }
    return OBSRP_OK;
}

static int anneal_regions(annealing *run, double work)
{
    obsrp_search *self = run->search;
    double end = (double)self->budget->work + work;
    double work_an_order = WORK_FOR_REGION * self->problem.num_stops / self->problem.num_orders;
    while ((double)self->budget->work < end && !is_good_enough(self)) {
        OBSRP_TRY(obsrp_spend(self->budget, self->problem.num_stops));
        OBSRP_TRY(obsrp_return_to_best(self));
        OBSRP_TRY(obsrp_move_region(self, REGION_TOURS));
        double part = work_an_order * (double)self->movable.count;
        OBSRP_TRY(anneal(run, obsrp_min(part, obsrp_max(end - (double)self->budget->work, 0))));
    }
    return OBSRP_OK;
}

/* Inserts all orders afresh. A second of work costs `price`, which stands for those yet to come. */
static int rebuild(obsrp_search *self, double price)
{
    double busy_weight = self->problem.busy_weight;
    OBSRP_TRY(obsrp_empty_plan(self));
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        self->chains.data[picker].now.sequel.rate = 0;
    }
    self->problem.busy_weight = price;
    int status = obsrp_search_complete(self);
    self->problem.busy_weight = busy_weight;
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        obsrp_chain *chain = &self->chains.data[picker];
        chain->now.sequel = chain->before.sequel = chain->picker->sequel;
    }
    return status;
}

static bool is_complete(const obsrp_search *self)
{
    for (size_t index = 0; index < self->movable.count; index++) {
        int32_t link = self->orders.data[self->movable.data[index]].link;
        if (link == OBSRP_NO_LINK || self->links.data[link].now.overruns) {
            return false;
        }
    }
    return true;
}

/* A team that has fallen behind makes long tours, and no small move gets it out of that. */
static int try_rebuilding(annealing *run)
{
    obsrp_search *self = run->search;
    double end = (double)self->budget->work + REBUILDING_SHARE * run->effort->work;
    for (int32_t tries = 0; tries < MOST_REBUILDS && (double)self->budget->work < end; tries++) {
        self->best.is_present = false;
        OBSRP_TRY(rebuild(self, pow(PRICE_RANGE, obsrp_random_uniform(&self->random))));
        OBSRP_TRY(is_complete(self) ? obsrp_keep_if_best(run->search) : OBSRP_OK);
    }
    return obsrp_return_to_best(self);
}

static int polish(const annealing *run)
{
    obsrp_search *self = run->search;
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        const obsrp_chain *chain = &self->chains.data[picker];
        for (int32_t at = 0; at < obsrp_chain_length(chain); at++) {
            int is_better = reroute(run, chain->links.data[at], true);
            if (is_better > 0 && obsrp_energy_change(self) <= self->problem.tolerance) {
                obsrp_accept_move(self);
            } else {
                obsrp_undo_move(self);
            }
            OBSRP_TRY(is_better);
        }
    }
    return OBSRP_OK;
}

/* Whether a plan's value would be the same with each picker's tours in any sequence. */
static bool is_any_time(const obsrp_search *self)
{
    const obsrp_search_problem *problem = &self->problem;
    double first_start = INFINITY, last_release = -INFINITY;
    bool end_costs = problem->seeks_makespan;
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        first_start = obsrp_min(first_start, problem->pickers[picker].start);
        end_costs |= problem->pickers[picker].sequel.rate > 0;
    }
    for (int32_t stop = 0; stop < problem->num_stops; stop++) {
        last_release = obsrp_max(last_release, problem->stops[stop].release);
    }
    return !obsrp_orders_cost(self) && !obsrp_has_roster(&problem->picker->roster) &&
           (last_release <= first_start || !end_costs);
}

static void choose_parameters(annealing *run)
{
    const obsrp_search *self = run->search;
    bool walks_cost = self->any_time || (self->problem.labour > 0 && !self->has_delay_costs);
    run->parameters = walks_cost         ? &FOR_WALKS
                      : self->is_descent ? &FOR_DELAYS_IN_DESCENT
                                         : &FOR_DELAYS;
    run->whole_tours = run->parameters->whole_tours;
    if (self->num_pickers == 1) {
        run->whole_tours *= self->any_time ? 0 : 1.0 / 3;
    }
}

static int improve(annealing *run)
{
    obsrp_search *self = run->search;
    OBSRP_TRY(obsrp_move_all(self));
    if (self->movable.count == 0) {
        return OBSRP_OK;
    }
    OBSRP_TRY(obsrp_keep_if_best(self));
    if (run->parameters == &FOR_DELAYS && self->num_pickers > 1 && obsrp_orders_cost(self)) {
        OBSRP_TRY(try_rebuilding(run));
    }
    double work = run->effort->work;
    double whole = obsrp_max(WHOLE_SHARE * work, WORK_FOR_WHOLE * self->problem.num_stops);
    bool has_regions = run->parameters == &FOR_WALKS && !self->is_descent &&
                       run->effort->moves == INT64_MAX && whole < work;
    OBSRP_TRY(anneal(run, has_regions ? whole : work));
    return has_regions ? anneal_regions(run, work - whole) : OBSRP_OK;
}

int obsrp_search_improve(obsrp_search *self, const obsrp_search_effort *effort)
{
    annealing run = {self, effort, .first_work = self->budget->work};
    self->random = effort->random;
    self->is_descent = effort->heat == 0;
    self->any_time = is_any_time(self);
    self->best.value = INFINITY;
    self->best.enough = effort->enough;
    self->best.is_present = true;
    choose_parameters(&run);
    int status = improve(&run);
    if (status < 0 && status != OBSRP_ERROR_INTERRUPTED) {
        return status;
    }
    OBSRP_TRY(obsrp_return_to_best(self));
    return status < 0 || effort->reroute == NULL ? status : polish(&run);
}
