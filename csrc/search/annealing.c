/* Simulated annealing: which moves are made, which stay, and the best plan so far. */
#include "search/chains.h"

/* The first temperature, as a share of the energy of a typical move. A sum of delays gains by a
 * hotter start, but only with the work to recover from it: the full heat needs this much a stop. */
#define WARM 0.04
#define HOT 0.35
#define WORK_FOR_HOT 2e5
/* The last temperature, as a share of the first. */
#define COLD 0.055
#define MOVES_A_TEMPERATURE 16
/* That energy grows with this power of the number of orders that a delay reaches. */
#define QUEUE_POWER 0.7
#define MAKESPAN_ENERGY 1.5
/* As a share of an order's own tour: how much sooner than the best a team is asked to end. */
#define DEADLINE_STEP 0.05
/* A move is routed again if it would be accepted after so many times the typical gain of that. */
#define HOPED_GAINS 2.0
/* Insertion seldom misses the best route through so few stops. */
#define SHORT_TOUR 4
#define WHOLE_TOURS 0.3
#define WHOLE_TOURS_IN_DESCENT 0.125
#define WHOLE_TOURS_FOR_WALKS 0.3
#define ROUTING_SHARE 0.1
#define HOT_FOR_WALKS 0.3
#define COLD_FOR_WALKS 0.05
#define BY_PLACE_FOR_WALKS 0.9
#define BY_PLACE 0.0
#define REBUILDING_SHARE 0.2
#define MOST_REBUILDS 4
#define PRICE_RANGE 6.0

typedef struct {
    obsrp_search *search;
    const obsrp_search_effort *effort;
    bool is_routing;     /* the walk is most of the value, as in vehicle routing */
    double by_place;     /* the share of moves that are by place */
    double whole_tours;  /* and that move whole tours */
    double typical_gain; /* in energy, of routing a move's tours again */
    int64_t first_work, routing_work;
} annealing;

static double total_busy(const obsrp_search *self)
{
    double busy = 0;
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        busy += self->chains.data[picker].now.busy;
    }
    return busy;
}

/* A team's makespan falls only once every picker is back sooner, so each is held to that. */
static void lower_deadline(const annealing *run)
{
    obsrp_search *self = run->search;
    double deadline =
        obsrp_max(run->effort->enough, self->best.value - DEADLINE_STEP * self->mean_solo);
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        obsrp_chain *chain = &self->chains.data[picker];
        chain->now.sequel.free_until = self->num_pickers > 1 ? deadline : 0;
        chain->now.sequel.rate = 1;
        chain->before.sequel = chain->now.sequel;
    }
}

/* Only the tours that have changed since the last copy are copied again. */
static int copy_to_best(obsrp_search *self)
{
    obsrp_best_plan *best = &self->best;
    best->first_stops.count = best->first_tour.count = best->sequels.count = 0;
    OBSRP_TRY(OBSRP_RESERVE(self->budget, best->next_stop, self->problem.num_stops));
    OBSRP_TRY(OBSRP_RESERVE(self->budget, best->first_stops, self->problem.num_orders));
    OBSRP_TRY(OBSRP_RESERVE(self->budget, best->first_tour, self->num_pickers + 1));
    OBSRP_TRY(OBSRP_RESERVE(self->budget, best->sequels, self->num_pickers));
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        const obsrp_chain *chain = &self->chains.data[picker];
        best->first_tour.data[picker] = (int32_t)best->first_stops.count;
        best->sequels.data[picker] = chain->now.sequel;
        for (int32_t at = 0; at < obsrp_chain_length(chain); at++) {
            obsrp_link *link = obsrp_link_at(self, chain, at);
            const obsrp_step *step = link->route.steps.data;
            best->first_stops.data[best->first_stops.count++] = step->id;
            for (; !link->is_in_best && step->id >= 0; step++) {
                best->next_stop.data[step->id] = step[1].id;
            }
            link->is_in_best = true;
        }
    }
    best->first_tour.data[self->num_pickers] = (int32_t)best->first_stops.count;
    best->is_present = true;
    self->budget->work += 2 + (int64_t)best->first_stops.count / 6;
    return OBSRP_OK;
}

/* Among equal values, the plan that wastes less leaves more room. */
static int keep_if_best(const annealing *run)
{
    obsrp_search *self = run->search;
    obsrp_best_plan *best = &self->best;
    double value = obsrp_search_value(self), busy = total_busy(self);
    double tolerance = self->problem.tolerance;
    self->budget->work += self->num_pickers / 4;
    best->is_present = false;
    if (value > best->value + (busy < best->busy - tolerance ? tolerance / 8 : -tolerance)) {
        return OBSRP_OK;
    }
    best->value = obsrp_min(value, best->value);
    best->busy = busy;
    if (self->problem.seeks_makespan) {
        lower_deadline(run);
    }
    return copy_to_best(self);
}

static int return_to_best(obsrp_search *self)
{
    obsrp_best_plan *best = &self->best;
    if (best->is_present) {
        return OBSRP_OK;
    }
    OBSRP_TRY(obsrp_empty_plan(self));
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        obsrp_chain *chain = &self->chains.data[picker];
        chain->now.sequel = chain->before.sequel = best->sequels.data[picker];
        for (int32_t tour = best->first_tour.data[picker]; tour < best->first_tour.data[picker + 1];
             tour++) {
            int32_t count = 0;
            for (int32_t stop = best->first_stops.data[tour]; stop >= 0;
                 stop = best->next_stop.data[stop]) {
                self->ids.data[count++] = stop;
            }
            OBSRP_TRY(obsrp_search_add_tour(self, picker, self->ids.data, count));
        }
    }
    obsrp_close_plan(self);
    best->is_present = true;
    return OBSRP_OK;
}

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
    return run->effort->reroute != NULL && self->edited.count > 0 &&
           fabs(change) >= self->problem.tolerance &&
           change < leeway + HOPED_GAINS * run->typical_gain &&
           (!run->is_routing ||
            run->routing_work <= ROUTING_SHARE * (self->budget->work - run->first_work));
}

/* Returns whether the move stays. */
static int make_move(annealing *run, double temperature)
{
    obsrp_search *self = run->search;
    OBSRP_TRY(obsrp_spend(self->budget, 4));
    bool moves_orders = !obsrp_happens(self, run->whole_tours);
    if (moves_orders) {
        bool by_place = obsrp_happens(self, run->by_place);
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
    return keep_if_best(run);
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
    bool is_sum = self->has_delay_costs || self->has_due_times;
    return walking / tours * (is_sum ? pow(1 + reached / tours, QUEUE_POWER) : MAKESPAN_ENERGY);
}

/* What an order adds to its tour's walk, as it stands. */
static double walk_of_an_order(const obsrp_search *self)
{
    double walking = total_busy(self);
    for (int32_t order = 0; order < self->problem.num_orders; order++) {
        walking -= self->orders.data[order].work;
    }
    return obsrp_max(walking, 0) / self->problem.num_orders;
}

static double first_temperature(const annealing *run)
{
    const obsrp_search *self = run->search;
    if (run->is_routing) {
        double weight =
            self->problem.labour + self->problem.busy_weight + (self->problem.labour == 0);
        return HOT_FOR_WALKS * weight * walk_of_an_order(self);
    }
    double heat =
        HOT * sqrt(obsrp_min(run->effort->work / self->problem.num_stops / WORK_FOR_HOT, 1));
    bool is_sum = self->has_delay_costs || self->has_due_times;
    return typical_energy(self) * (is_sum ? obsrp_max(heat, WARM) : WARM);
}

static int anneal(annealing *run)
{
    obsrp_search *self = run->search;
    const obsrp_search_effort *effort = run->effort;
    double first = effort->heat * first_temperature(run), temperature = first;
    double cold = run->is_routing ? COLD_FOR_WALKS : COLD;
    int64_t begin = self->budget->work;
    for (int64_t move = 0, in_vain = 0; move < effort->moves; move++) {
        double done = (double)(self->budget->work - begin) / effort->work;
        if (done >= 1 || self->best.value <= effort->enough + self->problem.tolerance) {
            break;
        }
        if (move % MOVES_A_TEMPERATURE == 0 && first > 0) {
            temperature = first * pow(cold, obsrp_max(done, (double)move / (double)effort->moves));
        }
        double best = self->best.value;
        OBSRP_TRY(try_move(run, temperature));
        in_vain = self->best.value < best ? 0 : in_vain + 1;
        if (effort->patience > 0 && in_vain == effort->patience) {
            break;
        }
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
        if (self->orders.data[self->movable.data[index]].link == OBSRP_NO_LINK) {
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
        OBSRP_TRY(is_complete(self) ? keep_if_best(run) : OBSRP_OK);
    }
    return return_to_best(self);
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
static bool is_timeless(const obsrp_search *self)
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
    return !self->has_delay_costs && !self->has_due_times &&
           !obsrp_has_roster(&problem->picker->roster) &&
           (last_release <= first_start || !end_costs);
}

/* Lists the orders that may move, each with the time until which it could be done at little cost.
 */
static int list_movable(obsrp_search *self, bool any_time)
{
    self->movable.count = 0;
    for (int32_t order = 0; order < self->problem.num_orders; order++) {
        const obsrp_search_order *facts = &self->problem.orders[order];
        obsrp_order_state *state = &self->orders.data[order];
        if (state->link == OBSRP_NO_LINK) {
            continue;
        }
        double finish = self->links.data[state->link].now.finish;
        double due = facts->cost.late_rate > 0 ? facts->cost.due : INFINITY;
        bool can_wait = any_time || (self->problem.labour > 0 && facts->cost.rate == 0);
        state->until = can_wait ? obsrp_max(finish, due) : finish + self->mean_solo;
        if (facts->owner == OBSRP_NO_OWNER && facts->num_stops > 0) {
            OBSRP_PUSH(self->budget, self->movable, order);
        }
    }
    return OBSRP_OK;
}

static int improve(annealing *run)
{
    obsrp_search *self = run->search;
    bool any_time = is_timeless(self);
    OBSRP_TRY(list_movable(self, any_time));
    if (self->movable.count == 0) {
        return OBSRP_OK;
    }
    run->is_routing = any_time || (self->problem.labour > 0 && !self->has_delay_costs);
    run->by_place = run->is_routing ? BY_PLACE_FOR_WALKS : BY_PLACE;
    run->whole_tours = (run->is_routing    ? WHOLE_TOURS_FOR_WALKS
                        : self->is_descent ? WHOLE_TOURS_IN_DESCENT
                                           : WHOLE_TOURS) *
                       (self->num_pickers > 1 ? 1
                        : any_time            ? 0
                                              : 1.0 / 3);
    OBSRP_TRY(keep_if_best(run));
    if (run->effort->heat > 0 && self->num_pickers > 1 && !run->is_routing &&
        (self->has_delay_costs || self->has_due_times)) {
        OBSRP_TRY(try_rebuilding(run));
    }
    obsrp_set_timeless(self, any_time);
    return anneal(run);
}

int obsrp_search_improve(obsrp_search *self, const obsrp_search_effort *effort)
{
    annealing run = {self, effort, .first_work = self->budget->work};
    self->random = effort->random;
    self->is_descent = effort->heat == 0;
    self->best.value = INFINITY;
    self->best.is_present = true;
    int status = improve(&run);
    if (status < 0 && status != OBSRP_ERROR_INTERRUPTED) {
        return status;
    }
    obsrp_set_timeless(self, false);
    OBSRP_TRY(return_to_best(self));
    return status < 0 || effort->reroute == NULL ? status : polish(&run);
}
