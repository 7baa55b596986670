#include "online/policies/priced_tour.h"

#include <string.h>

/* Insertions are tried for a shortlist of the offers that gain most: so many, and so many more for
 * each order in the tour. It is drawn up again as the tour doubles, and every few rounds. */
#define SHORTLIST 16
#define SHORTLIST_A_MEMBER 2
#define ROUNDS_A_SHORTLIST 12

#define MOST_REMOVED 5

/* In the unit of prices: the first round accepts a tour that is worse by this much on average. */
#define HEAT 0.06

/* In seconds. A picker's tour does not change for less. */
#define LEAST_GAIN 1

static const obsrp_insertion_rule SOONEST_RETURN = {0, 0, 1e-3};

static void clear_tour(obsrp_priced_tour *tour)
{
    obsrp_release(tour->route.steps.data);
    obsrp_release(tour->members.data);
}

void obsrp_builder_clear(obsrp_tour_builder *self)
{
    clear_tour(&self->best);
    clear_tour(&self->current);
    clear_tour(&self->trial);
    obsrp_release(self->inserter.trial.steps.data);
    obsrp_release(self->offers.data);
    obsrp_release(self->stops.data);
    obsrp_release(self->items.data);
    obsrp_release(self->shortlist.data);
    obsrp_release(self->marked.data);
    obsrp_release(self->trip.data);
    obsrp_release(self->sequence.data);
}

int obsrp_builder_open(obsrp_tour_builder *self, obsrp_planner *planner, const obsrp_view *view,
                       double latest)
{
    self->view = view;
    self->router = obsrp_router_for(planner, view->site);
    self->inserter.warehouse = &view->site->warehouse;
    self->inserter.speed = view->site->picker.speed;
    self->late_rate = obsrp_in_units(view->objective).tardiness;
    self->latest = latest;
    self->offers.count = self->stops.count = self->items.count = self->marked.count = 0;
    self->best.members.count = 0;
    self->best.load = 0;
    return obsrp_start_tour(&self->inserter, &self->best.route, view->place, 0);
}

int obsrp_offer_order(obsrp_tour_builder *self, const obsrp_known_order *order, int32_t position)
{
    obsrp_budget *budget = self->inserter.budget;
    bool is_started = position == OBSRP_IN_CART;
    obsrp_offer offer = {position,  (int32_t)self->stops.count, 0, order->size, 0, INFINITY,
                         is_started};
    for (int32_t index = 0; index < order->num_items; index++) {
        obsrp_offered_item offered = {obsrp_item_of(order, index), (int32_t)self->offers.count};
        if (!is_started || obsrp_find_in_cart(self->view, offered.item) >= 0) {
            obsrp_stop stop = {order->places[index], obsrp_time_to_release(self->view, order),
                               self->view->site->picker.pick_time};
            OBSRP_PUSH(budget, self->stops, stop);
            OBSRP_PUSH(budget, self->items, offered);
            OBSRP_PUSH(budget, self->marked, false);
            offer.num_stops++;
        }
    }
    OBSRP_PUSH(budget, self->offers, offer);
    return OBSRP_OK;
}

/* One tour. */

static obsrp_new_stops stops_of(const obsrp_tour_builder *self, const obsrp_offer *offer)
{
    return (obsrp_new_stops){self->stops.data + offer->first_stop, offer->num_stops,
                             offer->first_stop};
}

static double finish_of(const obsrp_priced_tour *tour)
{
    return obsrp_finish(tour->route.timing, 0);
}

static double worth_at(const obsrp_tour_builder *self, const obsrp_offer *offer, double finish)
{
    return offer->price - self->late_rate * obsrp_max(finish - offer->due, 0);
}

static double profit_at(const obsrp_tour_builder *self, const obsrp_priced_tour *tour,
                        double finish)
{
    double profit = finish <= self->latest ? -finish : -INFINITY;
    for (size_t index = 0; index < tour->members.count; index++) {
        profit += worth_at(self, &self->offers.data[tour->members.data[index]], finish);
    }
    return profit;
}

static double profit_of(const obsrp_tour_builder *self, const obsrp_priced_tour *tour)
{
    return profit_at(self, tour, finish_of(tour));
}

static bool has_member(const obsrp_priced_tour *tour, int32_t offer)
{
    bool found = false;
    for (size_t index = 0; index < tour->members.count; index++) {
        found |= tour->members.data[index] == offer;
    }
    return found;
}

static bool has_room(const obsrp_tour_builder *self, const obsrp_priced_tour *tour, int32_t offer)
{
    return obsrp_fits(&self->view->site->picker, tour->load + self->offers.data[offer].size);
}

static int copy_tour(obsrp_tour_builder *self, obsrp_priced_tour *to, const obsrp_priced_tour *from)
{
    OBSRP_COPY(self->inserter.budget, to->members, from->members);
    to->load = from->load;
    return obsrp_copy_tour(&self->inserter, &to->route, &from->route);
}

static int take(obsrp_tour_builder *self, obsrp_priced_tour *tour, int32_t number)
{
    const obsrp_offer *offer = &self->offers.data[number];
    OBSRP_PUSH(self->inserter.budget, tour->members, number);
    tour->load += offer->size;
    return obsrp_insert_into_tour(&self->inserter, &tour->route, stops_of(self, offer),
                                  SOONEST_RETURN);
}

static void drop(obsrp_tour_builder *self, obsrp_priced_tour *tour, int32_t number)
{
    const obsrp_offer *offer = &self->offers.data[number];
    size_t kept = 0;
    tour->load = 0;
    for (size_t index = 0; index < tour->members.count; index++) {
        int32_t member = tour->members.data[index];
        if (member != number) {
            tour->members.data[kept++] = member;
            tour->load += self->offers.data[member].size;
        }
    }
    tour->members.count = kept;
    memset(self->marked.data + offer->first_stop, true, (size_t)offer->num_stops);
    obsrp_remove_stops(&self->inserter, &tour->route, self->marked.data);
    memset(self->marked.data + offer->first_stop, false, (size_t)offer->num_stops);
}

/* What an offer would add to the profit, capacity aside. Below `least` it may be -INFINITY. */
static int gain_of(obsrp_tour_builder *self, const obsrp_priced_tour *tour, int32_t number,
                   double least, double *gain)
{
    const obsrp_offer *offer = &self->offers.data[number];
    obsrp_timing timing;
    int is_timed = 0;
    if (offer->price >= least) {
        OBSRP_TRY(is_timed = obsrp_time_with_stops(
                      &self->inserter, &tour->route, stops_of(self, offer), SOONEST_RETURN,
                      finish_of(tour) + offer->price - least, &timing));
    }
    *gain = -INFINITY;
    if (is_timed && obsrp_finish(timing, 0) <= self->latest) {
        double finish = obsrp_finish(timing, 0);
        *gain =
            profit_at(self, tour, finish) + worth_at(self, offer, finish) - profit_of(self, tour);
    }
    return OBSRP_OK;
}

static int reroute(obsrp_tour_builder *self, obsrp_priced_tour *tour)
{
    int32_t count = obsrp_num_stops(&tour->route);
    OBSRP_TRY(OBSRP_RESERVE(self->inserter.budget, self->trip, count));
    OBSRP_TRY(OBSRP_RESERVE(self->inserter.budget, self->sequence, count));
    int32_t *sequence = self->sequence.data;
    for (int32_t index = 0; index < count; index++) {
        self->trip.data[index] = tour->route.steps.data[index].stop;
    }
    obsrp_trip trip = {tour->route.origin, count, self->trip.data};
    obsrp_timing timing;
    OBSRP_TRY(obsrp_route(self->router, &trip, 0, 0, sequence, &timing));
    if (obsrp_finish(timing, 0) >= finish_of(tour) - 1e-9) {
        return OBSRP_OK;
    }
    for (int32_t index = 0; index < count; index++) {
        sequence[index] = tour->route.steps.data[sequence[index]].id;
    }
    return obsrp_set_stops(&self->inserter, &tour->route, self->stops.data, sequence, count);
}

/* The search. */

/* Lists the tour's members, and the offers that would add most to it, best first. */
static int draw_up_shortlist(obsrp_tour_builder *self, const obsrp_priced_tour *tour)
{
    size_t room = SHORTLIST + SHORTLIST_A_MEMBER * tour->members.count, count = 0;
    OBSRP_TRY(OBSRP_RESERVE(self->inserter.budget, self->shortlist, room + tour->members.count));
    obsrp_ranked *list = self->shortlist.data;
    for (int32_t offer = 0; offer < (int32_t)self->offers.count; offer++) {
        double least = count == room ? list[room - 1].key : -INFINITY, gain = -INFINITY;
        OBSRP_TRY(has_member(tour, offer) ? OBSRP_OK : gain_of(self, tour, offer, least, &gain));
        if (gain > least) {
            size_t at = count < room ? count++ : room - 1;
            for (; at > 0 && list[at - 1].key < gain; at--) {
                list[at] = list[at - 1];
            }
            list[at] = (obsrp_ranked){gain, offer};
        }
    }
    for (size_t index = 0; index < tour->members.count; index++) {
        list[count++] = (obsrp_ranked){0, tour->members.data[index]};
    }
    self->shortlist.count = count;
    return OBSRP_OK;
}

/* Takes the shortlisted offer that gains most for its size. Returns whether any gains. */
static int take_best(obsrp_tour_builder *self, obsrp_priced_tour *tour)
{
    obsrp_ranked best = {0, -1};
    for (size_t index = 0; index < self->shortlist.count; index++) {
        int32_t offer = self->shortlist.data[index].index;
        if (has_room(self, tour, offer) && !has_member(tour, offer)) {
            double size = self->offers.data[offer].size, gain;
            OBSRP_TRY(gain_of(self, tour, offer, best.key * size, &gain));
            best = gain > best.key * size ? (obsrp_ranked){gain / size, offer} : best;
        }
    }
    OBSRP_TRY(best.index < 0 ? OBSRP_OK : take(self, tour, best.index));
    return best.index >= 0;
}

/* Starts with the offer that fits the time and is fixed, or else has the highest price. */
static int take_first(obsrp_tour_builder *self)
{
    obsrp_ranked best = {-INFINITY, -1};
    for (int32_t number = 0; number < (int32_t)self->offers.count; number++) {
        const obsrp_offer *offer = &self->offers.data[number];
        double key = offer->is_fixed ? INFINITY : offer->price, gain = -INFINITY;
        OBSRP_TRY(key > best.key ? gain_of(self, &self->best, number, -INFINITY, &gain) : OBSRP_OK);
        best = gain > -INFINITY ? (obsrp_ranked){key, number} : best;
    }
    return best.index < 0 ? OBSRP_OK : take(self, &self->best, best.index);
}

static int build_greedily(obsrp_tour_builder *self)
{
    OBSRP_TRY(take_first(self));
    size_t listed_at = 0;
    for (int grows = self->best.members.count > 0; grows;) {
        if (self->best.members.count >= 2 * listed_at) {
            OBSRP_TRY(draw_up_shortlist(self, &self->best));
            listed_at = self->best.members.count;
        }
        OBSRP_TRY(grows = take_best(self, &self->best));
    }
    return reroute(self, &self->best);
}

/* Drops the orders of some consecutive stops, since only then does a part of the route go. */
static void ruin(obsrp_tour_builder *self, obsrp_priced_tour *tour, obsrp_random *random)
{
    int32_t at = obsrp_random_below(random, obsrp_num_stops(&tour->route));
    for (int32_t left = 1 + obsrp_random_below(random, MOST_REMOVED);
         left > 0 && obsrp_num_stops(&tour->route) > 0; left--) {
        at %= obsrp_num_stops(&tour->route);
        int32_t offer = self->items.data[tour->route.steps.data[at].id].offer;
        if (self->offers.data[offer].is_fixed) {
            at++;
        } else {
            drop(self, tour, offer);
        }
    }
}

/* One offer joins at random, mostly from the top of the list, or the same tour would come back. */
static int recreate(obsrp_tour_builder *self, obsrp_priced_tour *tour, obsrp_random *random)
{
    double share = obsrp_random_uniform(random);
    int32_t offer =
        self->shortlist.data[(size_t)(share * share * (double)self->shortlist.count)].index;
    if (has_room(self, tour, offer) && !has_member(tour, offer)) {
        OBSRP_TRY(take(self, tour, offer));
    }
    for (int grows = finish_of(tour) <= self->latest; grows;) {
        OBSRP_TRY(grows = take_best(self, tour));
    }
    return reroute(self, tour);
}

int obsrp_build_tour(obsrp_tour_builder *self, int32_t rounds, double unit)
{
    OBSRP_TRY(build_greedily(self));
    OBSRP_TRY(copy_tour(self, &self->current, &self->best));
    obsrp_random random = obsrp_random_seeded(0, 0);
    bool has_choice = self->best.members.count > 0 && self->offers.count > 1;
    for (int32_t round = 0; round < rounds && has_choice; round++) {
        if (round % ROUNDS_A_SHORTLIST == 0) {
            OBSRP_TRY(draw_up_shortlist(self, &self->current));
        }
        OBSRP_TRY(copy_tour(self, &self->trial, &self->current));
        ruin(self, &self->trial, &random);
        OBSRP_TRY(recreate(self, &self->trial, &random));
        double profit = self->trial.members.count > 0 ? profit_of(self, &self->trial) : -INFINITY;
        double allowed =
            HEAT * unit * (rounds - round) / rounds * obsrp_random_exponential(&random);
        if (profit > profit_of(self, &self->best)) {
            OBSRP_TRY(copy_tour(self, &self->best, &self->trial));
        }
        if (profit > profit_of(self, &self->current) - allowed) {
            OBSRP_TRY(copy_tour(self, &self->current, &self->trial));
        }
    }
    return OBSRP_OK;
}

/* A tour that is under way. */

static int resume_tour(obsrp_tour_builder *self, int32_t count, const obsrp_move *moves,
                       int32_t num_moves)
{
    self->sequence.count = 0;
    for (const obsrp_move *move = moves; move < moves + num_moves; move++) {
        for (int32_t stop = 0; stop < (int32_t)self->items.count && move->kind == OBSRP_PICK;
             stop++) {
            if (self->items.data[stop].item.place == move->item.place) {
                OBSRP_PUSH(self->inserter.budget, self->sequence, stop);
            }
        }
    }
    for (int32_t offer = 0; offer < count; offer++) {
        OBSRP_PUSH(self->inserter.budget, self->best.members, offer);
        self->best.load += self->offers.data[offer].size;
    }
    return obsrp_set_stops(&self->inserter, &self->best.route, self->stops.data,
                           self->sequence.data, (int32_t)self->sequence.count);
}

/* Tries the tour `current` without one of its members, or for -1 as it is. */
static int try_without(obsrp_tour_builder *self, int32_t offer)
{
    if (offer >= 0 && self->offers.data[offer].is_fixed) {
        return 0;
    }
    OBSRP_TRY(copy_tour(self, &self->trial, &self->current));
    if (offer >= 0) {
        drop(self, &self->trial, offer);
    }
    bool gains = obsrp_fits(&self->view->site->picker, self->trial.load) &&
                 profit_of(self, &self->trial) > profit_of(self, &self->best) + LEAST_GAIN;
    OBSRP_TRY(gains ? copy_tour(self, &self->best, &self->trial) : OBSRP_OK);
    return gains;
}

int obsrp_amend_tour(obsrp_tour_builder *self, int32_t count, const obsrp_move *moves,
                     int32_t num_moves)
{
    OBSRP_TRY(resume_tour(self, count, moves, num_moves));
    bool is_changed = false;
    for (int32_t offer = count; offer < (int32_t)self->offers.count; offer++) {
        OBSRP_TRY(copy_tour(self, &self->current, &self->best));
        OBSRP_TRY(take(self, &self->current, offer));
        if (finish_of(&self->current) - finish_of(&self->best) > self->offers.data[offer].price) {
            continue;
        }
        for (int32_t index = -1; index + 1 < (int32_t)self->current.members.count; index++) {
            int gains;
            OBSRP_TRY(gains =
                          try_without(self, index < 0 ? -1 : self->current.members.data[index]));
            is_changed |= gains;
        }
    }
    return is_changed;
}

int obsrp_plan_priced_tour(const obsrp_tour_builder *self, obsrp_plan *plan, obsrp_budget *budget)
{
    plan->entries.count = 0;
    for (int32_t index = 0; index < obsrp_num_stops(&self->best.route); index++) {
        obsrp_offered_item offered = self->items.data[self->best.route.steps.data[index].id];
        obsrp_entry entry = {offered.item, self->offers.data[offered.offer].position, 0};
        OBSRP_PUSH(budget, plan->entries, entry);
    }
    return OBSRP_OK;
}
