/* The moves of annealing. Most take some orders out of a few tours and put each back where it
 * costs least, after Christiaens and Vanden Berghe (2020). The others move whole tours. */
#include <stdlib.h>

#include "solver/heuristics/chains.h"

#define MOST_RUINED_TOURS 3
#define MOST_FROM_A_TOUR 4
#define MOST_DRAWS 2
#define MOST_DRAWS_FOR_MAKESPAN 12
/* An order is tried in about this many tours on each side of its old one, over all pickers. */
#define NEARBY_TOURS 12
#define MOST_TRIED_PICKERS 24
/* The chances of passing over a tour, of starting with a new tour, and of moving whole tours. */
#define BLINK 0.03
#define NEW_TOUR 0.15
#define WHOLE_TOURS 0.3
/* The chances of ruining one more tour, one at any time, all of one, and one at any place. */
#define ONE_MORE_TOUR 0.5
#define ANY_TIME 0.05
#define ANY_TIME_FOR_MAKESPAN 0.4
#define ALL_ORDERS 0.1
#define ANY_PLACE 0.25

typedef struct {
    int32_t picker;
    size_t position;
} slot;

/* Where an order is to go: into the tour in a slot, or into a new one before it. */
typedef struct {
    slot where;
    bool is_new;
    double cost;
} placement;

static int32_t below(obsrp_chains *self, int32_t count)
{
    return obsrp_random_below(&self->random, count);
}

static bool happens(obsrp_chains *self, double chance)
{
    return obsrp_random_uniform(&self->random) < chance;
}

static obsrp_link *link_at(const obsrp_chains *self, slot where)
{
    const obsrp_chain *chain = &self->trial[where.picker];
    return where.position < chain->links.count ? chain->links.data + where.position : NULL;
}

/* Nothing comes before a tour that is under way. */
static bool is_fixed(const obsrp_chains *self, slot where)
{
    return link_at(self, where) != NULL && link_at(self, where)->tour.is_under_way;
}

static slot draw_slot(obsrp_chains *self)
{
    for (;;) {
        int32_t picker = below(self, self->num_pickers),
                count = (int32_t)self->trial[picker].links.count;
        if (count > 0) {
            return (slot){picker, (size_t)below(self, count)};
        }
        self->budget->work++;
    }
}

/* Mostly one at about that time. It may be the end of its chain. */
static slot draw_slot_near(obsrp_chains *self, double time)
{
    int32_t picker = below(self, self->num_pickers),
            count = (int32_t)self->trial[picker].links.count;
    bool sequence_matters = obsrp_is_sum(self->tours.problem->objective);
    if (self->any_sequence || happens(self, sequence_matters ? ANY_TIME : ANY_TIME_FOR_MAKESPAN)) {
        return (slot){picker, (size_t)below(self, count + 1)};
    }
    int32_t distance = self->num_pickers == 1 ? 1 + below(self, 1 + below(self, 5))
                                              : below(self, 1 + below(self, 3));
    int32_t position = (int32_t)obsrp_position_at(&self->trial[picker], time);
    position += below(self, 2) ? distance : -distance;
    return (slot){picker, (size_t)(position < 0 ? 0 : position > count ? count : position)};
}

static int32_t nearest_step(obsrp_chains *self, const obsrp_tour *tour, obsrp_point place,
                            double *least)
{
    const obsrp_step *steps = obsrp_steps_of(&self->tours, tour);
    *least = INFINITY;
    int32_t nearest = 0;
    for (int32_t at = 0; at < tour->num_stops; at++) {
        double distance =
            obsrp_distance(&self->tours.problem->instance->warehouse, place, steps[at].place);
        nearest = distance < *least ? at : nearest;
        *least = obsrp_min(*least, distance);
    }
    self->budget->work += tour->num_stops / 4;
    return nearest;
}

/* Takes the orders of some consecutive stops around a place out of a tour. */
static int ruin_tour(obsrp_chains *self, slot where, obsrp_point place)
{
    const obsrp_problem *problem = self->tours.problem;
    obsrp_link link = *link_at(self, where);
    int32_t count = link.tour.num_stops, most = link.tour.num_orders;
    most = most < MOST_FROM_A_TOUR || happens(self, ALL_ORDERS) ? most : MOST_FROM_A_TOUR;
    double distance;
    int32_t wanted = 1 + below(self, most);
    int32_t first = happens(self, ANY_PLACE) ? below(self, count)
                                             : nearest_step(self, &link.tour, place, &distance);
    first += count - below(self, wanted);
    for (int32_t at = 0; at < count && wanted > 0; at++) {
        int32_t order =
            problem->owner[obsrp_steps_of(&self->tours, &link.tour)[(first + at) % count].stop];
        if (!self->is_loose[order] && !obsrp_is_cart(problem, order)) {
            OBSRP_PUSH(self->budget, self->loose,
                       ((obsrp_loose_order){order, where.picker, link.finish, 0}));
            self->is_loose[order] = true;
            wanted--;
        }
    }
    OBSRP_TRY(obsrp_take_out(&self->tours, self->is_loose, &link.tour));
    if (link.tour.num_stops == 0) {
        return obsrp_splice(self, where.picker, where.position, 1, NULL, 0);
    }
    obsrp_replace_tour(self, where.picker, where.position, &link.tour);
    return OBSRP_OK;
}

/* Of some tours at about that time, the one that comes closest to the place. */
static slot draw_slot_close(obsrp_chains *self, double time, obsrp_point place, int32_t draws)
{
    slot best = draw_slot_near(self, time);
    double least = INFINITY, distance;
    for (int32_t draw = 0; draws > 1 && draw < draws; draw++) {
        slot where = draw == 0 ? best : draw_slot_near(self, time);
        const obsrp_link *link = link_at(self, where);
        if (link != NULL && link->tour.first_step < self->first_step) {
            nearest_step(self, &link->tour, place, &distance);
            best = distance < least ? where : best;
            least = obsrp_min(least, distance);
        }
    }
    return best;
}

static int ruin(obsrp_chains *self)
{
    slot where = draw_slot(self);
    const obsrp_link *seed = link_at(self, where);
    obsrp_point place =
        obsrp_steps_of(&self->tours, &seed->tour)[below(self, seed->tour.num_stops)].place;
    double time = seed->finish;
    bool is_sum = obsrp_is_sum(self->tours.problem->objective);
    int32_t draws = 1 + below(self, is_sum ? MOST_DRAWS : MOST_DRAWS_FOR_MAKESPAN);
    for (int32_t left = 1 + below(self, MOST_RUINED_TOURS) + happens(self, ONE_MORE_TOUR); left > 0;
         left--) {
        OBSRP_TRY(link_at(self, where) != NULL ? ruin_tour(self, where, place) : OBSRP_OK);
        where = draw_slot_close(self, time, place, draws);
    }
    return OBSRP_OK;
}

/* At random, or by release either way, or the dearest first. */
static void sort_loose_orders(obsrp_chains *self)
{
    int32_t kind = below(self, 6);
    obsrp_loose_order *loose = self->loose.data;
    for (size_t sorted = 0; sorted < self->loose.count; sorted++) {
        obsrp_loose_order next = loose[sorted];
        const obsrp_order *facts = &self->tours.problem->orders[next.order];
        next.rank = kind == 0   ? facts->release
                    : kind == 1 ? -facts->release
                    : kind == 2 ? -facts->solo.walk
                                : obsrp_random_uniform(&self->random);
        size_t at = sorted;
        for (; at > 0 && loose[at - 1].rank > next.rank; at--) {
            loose[at] = loose[at - 1];
        }
        loose[at] = next;
    }
}

static double own_cost(const obsrp_chains *self, int32_t order, double finish)
{
    const obsrp_problem *problem = self->tours.problem;
    return obsrp_is_sum(problem->objective) ? obsrp_completion_cost(&problem->orders[order], finish)
                                            : 0;
}

static double cost_of_joining(const obsrp_chains *self, slot where, int32_t order,
                              obsrp_timing timing)
{
    const obsrp_chain *chain = &self->trial[where.picker];
    const obsrp_link *link = &chain->links.data[where.position];
    double finish = obsrp_finish(timing, obsrp_start_of(chain, where.position));
    return own_cost(self, order, finish) + obsrp_tour_cost(&self->tours, &link->tour, finish) -
           link->cost + self->busy_weight * (timing.walk - link->tour.timing.walk) +
           obsrp_delay_cost(self, chain, where.position + 1, finish);
}

static int try_joining(obsrp_chains *self, slot where, int32_t order, placement *best)
{
    const obsrp_problem *problem = self->tours.problem;
    const obsrp_order *facts = &problem->orders[order];
    const obsrp_link *link = link_at(self, where);
    if (link == NULL || !obsrp_fits(&problem->instance->picker, link->tour.load + facts->size) ||
        happens(self, BLINK)) {
        return OBSRP_OK;
    }
    obsrp_timing timing = {link->tour.timing.walk + facts->work,
                           obsrp_max(link->tour.timing.floor, facts->solo.floor)};
    double start = obsrp_start_of(&self->trial[where.picker], where.position);
    double spare = best->cost - cost_of_joining(self, where, order, timing);
    self->budget->work++;
    if (spare <= 0) {
        return OBSRP_OK;
    }
    double slope = obsrp_is_linear(problem->objective) ? link->tour.costs.weight + self->busy_weight
                                                       : self->busy_weight;
    double latest = obsrp_finish(timing, start) + spare / (slope + 1e-9);
    OBSRP_TRY(obsrp_time_with(&self->tours, &link->tour, order, start, latest, &timing));
    double cost = obsrp_finish(timing, start) > latest
                      ? INFINITY
                      : cost_of_joining(self, where, order, timing);
    *best = cost < best->cost ? (placement){where, false, cost} : *best;
    return OBSRP_OK;
}

static void try_alone(obsrp_chains *self, slot where, int32_t order, placement *best)
{
    const obsrp_chain *chain = &self->trial[where.picker];
    obsrp_lower_timing solo = self->tours.problem->orders[order].solo;
    double finish = obsrp_lower_finish(solo, obsrp_start_of(chain, where.position));
    double cost = own_cost(self, order, finish) + self->busy_weight * solo.walk;
    if (cost < best->cost && !is_fixed(self, where)) {
        cost += obsrp_delay_cost(self, chain, where.position, finish);
        *best = cost < best->cost ? (placement){where, true, cost} : *best;
    }
    self->budget->work++;
}

static int try_picker(obsrp_chains *self, int32_t picker, const obsrp_loose_order *loose,
                      bool alone, placement *best)
{
    const obsrp_chain *chain = &self->trial[picker];
    size_t reach = 2 + (size_t)(self->any_sequence ? 0 : NEARBY_TOURS / self->num_pickers),
           old = obsrp_position_at(chain, loose->finish);
    size_t first =
        obsrp_position_at(chain, self->tours.problem->orders[loose->order].solo.floor - self->solo);
    slot where = {picker, old > first + reach ? old - reach : first};
    size_t last = obsrp_min(chain->links.count, (first > old ? first : old) + reach);
    /* The tours that this move has ruined have room, however far off they are. */
    for (size_t at = (size_t)self->first_change[picker]; !alone && at < chain->links.count; at++) {
        if (chain->links.data[at].tour.first_step >= self->first_step && at >= first &&
            (at < where.position || at > last)) {
            OBSRP_TRY(try_joining(self, (slot){picker, at}, loose->order, best));
        }
    }
    for (; where.position <= last; where.position++) {
        if (own_cost(self, loose->order, obsrp_start_of(chain, where.position)) >= best->cost) {
            break;
        }
        OBSRP_TRY(alone ? OBSRP_OK : try_joining(self, where, loose->order, best));
        try_alone(self, where, loose->order, best);
    }
    return obsrp_spend(self->budget, 2);
}

static int put_back(obsrp_chains *self, const obsrp_loose_order *loose, bool alone)
{
    placement best = {{loose->picker, self->trial[loose->picker].links.count}, true, INFINITY};
    int32_t tried = self->num_pickers < MOST_TRIED_PICKERS ? self->num_pickers : MOST_TRIED_PICKERS;
    int32_t first = below(self, self->num_pickers);
    OBSRP_TRY(try_picker(self, loose->picker, loose, alone, &best));
    for (int32_t index = 0; index < tried; index++) {
        int32_t picker = (first + index) % self->num_pickers;
        OBSRP_TRY(picker != loose->picker ? try_picker(self, picker, loose, alone, &best)
                                          : OBSRP_OK);
    }
    const obsrp_chain *chain = &self->trial[best.where.picker];
    const obsrp_link *next = link_at(self, best.where);
    obsrp_link link =
        best.is_new ? (obsrp_link){.followers = next != NULL ? next->followers : 0} : *next;
    OBSRP_TRY(obsrp_put_in(&self->tours, loose->order, obsrp_start_of(chain, best.where.position),
                           &link.tour));
    if (best.is_new) {
        return obsrp_splice(self, best.where.picker, best.where.position, 0, &link, 1);
    }
    obsrp_replace_tour(self, best.where.picker, best.where.position, &link.tour);
    return OBSRP_OK;
}

static int ruin_and_recreate(obsrp_chains *self)
{
    self->loose.count = 0;
    self->first_step = (int32_t)self->tours.steps.count;
    OBSRP_TRY(ruin(self));
    sort_loose_orders(self);
    for (size_t index = 0; index < self->loose.count; index++) {
        self->is_loose[self->loose.data[index].order] = false;
        OBSRP_TRY(put_back(self, &self->loose.data[index], index == 0 && happens(self, NEW_TOUR)));
    }
    return OBSRP_OK;
}

static int by_order(const void *left, const void *right)
{
    return ((const obsrp_loose_order *)left)->order - ((const obsrp_loose_order *)right)->order;
}

static int empty_chain(obsrp_chains *self, int32_t picker)
{
    const obsrp_problem *problem = self->tours.problem;
    obsrp_chain *chain = &self->trial[picker];
    for (size_t at = 0; at < chain->links.count; at++) {
        const obsrp_step *step = obsrp_steps_of(&self->tours, &chain->links.data[at].tour);
        for (; step->stop >= 0; step++) {
            if (obsrp_stands_for_order(problem, step->stop)) {
                obsrp_loose_order loose = {problem->owner[step->stop], picker, INFINITY, 0};
                OBSRP_PUSH(self->budget, self->loose, loose);
            }
        }
    }
    chain->sequel.followers = 0;
    return obsrp_splice(self, picker, 0, chain->links.count, NULL, 0);
}

int obsrp_rebuild(obsrp_chains *self, double price)
{
    double busy_weight = self->busy_weight;
    self->first_step = INT32_MAX;
    self->loose.count = 0;
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        OBSRP_TRY(empty_chain(self, picker));
    }
    qsort(self->loose.data, self->loose.count, sizeof *self->loose.data, by_order);
    self->busy_weight = price;
    for (size_t index = 0; index < self->loose.count; index++) {
        OBSRP_TRY(put_back(self, &self->loose.data[index], false));
    }
    self->busy_weight = busy_weight;
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        self->trial[picker].sequel = self->present[picker].sequel;
    }
    return OBSRP_OK;
}

/* Two pickers take over all of each other's tours from their slots on. */
static int swap_ends(obsrp_chains *self, slot one, slot other)
{
    const slot slots[2] = {one, other};
    for (int32_t side = 0; side < 2; side++) {
        slot to = slots[side], from = slots[1 - side];
        const obsrp_chain *source = &self->present[from.picker];
        size_t count = source->links.count - from.position;
        self->trial[to.picker].sequel = source->sequel;
        OBSRP_TRY(obsrp_splice(self, to.picker, to.position,
                               self->trial[to.picker].links.count - to.position,
                               count > 0 ? source->links.data + from.position : NULL, count));
    }
    return OBSRP_OK;
}

static int move_tours(obsrp_chains *self)
{
    slot one = draw_slot(self);
    obsrp_link link = *link_at(self, one);
    slot other = draw_slot_near(self, link.finish);
    int32_t kind = below(self, one.picker == other.picker ? 2 : 4);
    if (is_fixed(self, one) || is_fixed(self, other)) {
        return OBSRP_OK;
    }
    if (kind >= 2) {
        return swap_ends(self, one, other);
    }
    if (kind == 1 && link_at(self, other) != NULL) {
        obsrp_tour tour = link_at(self, other)->tour;
        obsrp_replace_tour(self, other.picker, other.position, &link.tour);
        obsrp_replace_tour(self, one.picker, one.position, &tour);
        return OBSRP_OK;
    }
    OBSRP_TRY(obsrp_splice(self, one.picker, one.position, 1, NULL, 0));
    other.position -= other.position > self->trial[other.picker].links.count;
    return obsrp_splice(self, other.picker, other.position, 0, &link, 1);
}

int obsrp_make_move(obsrp_chains *self)
{
    OBSRP_TRY(obsrp_spend(self->budget, 4));
    return happens(self, self->num_pickers > 1 ? WHOLE_TOURS : WHOLE_TOURS / 3)
               ? move_tours(self)
               : ruin_and_recreate(self);
}
