/* The first half of a move: which orders leave their tours. They are strings of consecutive stops
 * in tours that are close to one another, after Christiaens and Vanden Berghe (2020). */
#include "search/chains.h"

/* A move by time is small, since each of its orders delays many others. */
#define MOST_TOURS_BY_TIME 3
#define MOST_ORDERS_BY_TIME 4
/* A further tour is the closest of up to this many that are drawn. */
#define MOST_DRAWS 2
#define MOST_DRAWS_FOR_MAKESPAN 12
/* The chances of ruining one more tour, one at any time, all of one, and one at any place. */
#define ONE_MORE_TOUR 0.5
#define ANY_TIME 0.05
#define ANY_TIME_FOR_MAKESPAN 0.4
#define ALL_ORDERS 0.1
#define ANY_PLACE 0.25

/* A move by place ruins 2 to 5 tours. Its longest strings would together have about so many stops,
 * so it is either a few long ones, or an exchange of single orders among several tours. */
#define MOST_FURTHER_TOURS 4
#define STOPS_BY_PLACE 22.0
#define ALL_ORDERS_BY_PLACE 0.05
#define SKIP_NEIGHBOUR 0.3
/* The orders are also tried in so many nearby tours that have room. */
#define MOST_ROOMY_TOURS 12

typedef struct {
    int32_t picker, position; /* which may be the end of the chain */
} place_in_plan;

static int32_t link_in(const obsrp_search *self, place_in_plan where)
{
    const obsrp_chain *chain = &self->chains.data[where.picker];
    return where.position < obsrp_chain_length(chain) ? chain->links.data[where.position]
                                                      : OBSRP_NO_LINK;
}

static int32_t draw_order(obsrp_search *self)
{
    return self->movable.data[obsrp_draw_below(self, (int32_t)self->movable.count)];
}

/* Mostly at about that time. */
static place_in_plan draw_near(obsrp_search *self, double time)
{
    int32_t picker = obsrp_draw_below(self, self->num_pickers);
    const obsrp_chain *chain = &self->chains.data[picker];
    int32_t count = obsrp_chain_length(chain);
    if (self->is_timeless ||
        obsrp_happens(self, obsrp_orders_cost(self) ? ANY_TIME : ANY_TIME_FOR_MAKESPAN)) {
        return (place_in_plan){picker, obsrp_draw_below(self, count + 1)};
    }
    bool is_alone = self->num_pickers == 1;
    int32_t distance =
        is_alone + obsrp_draw_below(self, 1 + obsrp_draw_below(self, is_alone ? 5 : 3));
    int32_t position = obsrp_position_at(self, chain, time);
    position += obsrp_draw_below(self, 2) ? distance : -distance;
    return (place_in_plan){picker, position < 0 ? 0 : position > count ? count : position};
}

static int32_t nearest_step(obsrp_search *self, const obsrp_timed_tour *route, obsrp_point place,
                            double *least)
{
    int32_t nearest = 0;
    *least = INFINITY;
    for (int32_t at = 0; at < obsrp_num_stops(route); at++) {
        double distance =
            obsrp_distance(self->problem.warehouse, place, route->steps.data[at].stop.place);
        nearest = distance < *least ? at : nearest;
        *least = obsrp_min(*least, distance);
    }
    self->budget->work += obsrp_num_stops(route) / 4;
    return nearest;
}

/* Takes up to `most` orders out of a tour: those of some consecutive stops around a step. */
static int remove_string(obsrp_search *self, int32_t id, int32_t step, int32_t most)
{
    obsrp_link *link = &self->links.data[id];
    int32_t count = obsrp_num_stops(&link->route), orders = (int32_t)link->orders.count;
    int32_t wanted = 1 + obsrp_draw_below(self, orders < most ? orders : most);
    step -= obsrp_draw_below(self, wanted < count ? wanted : count);
    OBSRP_TRY(obsrp_begin_edit(self, id));
    for (int32_t left = count; left > 0 && wanted > 0; left--, step++) {
        int32_t at = step < 0 ? step + count : step >= count ? step - count : step;
        int32_t order = self->order_of.data[link->route.steps.data[at].id];
        if (self->orders.data[order].link == id && self->orders.data[order].is_movable) {
            OBSRP_PUSH(self->budget, self->loose,
                       ((obsrp_loose_order){order, link->now.picker, link->now.finish, 0}));
            self->orders.data[order].link = OBSRP_NO_LINK;
            wanted--;
        }
    }
    obsrp_drop_loose_orders(self, id);
    obsrp_end_edit(self, id);
    return link->orders.count > 0
               ? OBSRP_OK
               : obsrp_splice(self, link->now.picker, link->now.position, 1, NULL, 0);
}

/* Of some tours at about that time, the one that comes closest to the place. */
static int32_t draw_close(obsrp_search *self, double time, obsrp_point place, int32_t draws)
{
    if (self->is_descent) {
        /* In a short plan most places hold no tour, or none with an order that may move. */
        return self->orders.data[draw_order(self)].link;
    }
    int32_t best = link_in(self, draw_near(self, time));
    double least = INFINITY, distance;
    for (int32_t draw = 0; draws > 1 && draw < draws; draw++) {
        int32_t id = draw == 0 ? best : link_in(self, draw_near(self, time));
        if (id != OBSRP_NO_LINK && !self->links.data[id].is_edited) {
            nearest_step(self, &self->links.data[id].route, place, &distance);
            best = distance < least ? id : best;
            least = obsrp_min(least, distance);
        }
    }
    return best;
}

static int ruin_by_time(obsrp_search *self, int32_t seed)
{
    int32_t id = self->orders.data[self->order_of.data[seed]].link;
    obsrp_point place = self->problem.stops[seed].place;
    double time = self->links.data[id].now.finish, distance;
    int32_t draws =
        1 + obsrp_draw_below(self, obsrp_orders_cost(self) ? MOST_DRAWS : MOST_DRAWS_FOR_MAKESPAN);
    int32_t left = obsrp_draw_below(self, MOST_TOURS_BY_TIME) + obsrp_happens(self, ONE_MORE_TOUR);
    for (;; id = draw_close(self, time, place, draws)) {
        if (id != OBSRP_NO_LINK) {
            const obsrp_timed_tour *route = &self->links.data[id].route;
            int32_t step = obsrp_happens(self, ANY_PLACE)
                               ? obsrp_draw_below(self, obsrp_num_stops(route))
                               : nearest_step(self, route, place, &distance);
            int32_t most = obsrp_happens(self, ALL_ORDERS) ? INT32_MAX : MOST_ORDERS_BY_TIME;
            OBSRP_TRY(remove_string(self, id, step, most));
        }
        if (left-- == 0) {
            return OBSRP_OK;
        }
    }
}

static int32_t step_of(const obsrp_timed_tour *route, int32_t stop)
{
    int32_t at = 0;
    while (route->steps.data[at].id != stop) {
        at++;
    }
    return at;
}

static bool is_listed(const obsrp_search *self, int32_t id)
{
    for (size_t index = 0; index < self->roomy.count; index++) {
        if (self->roomy.data[index] == id) {
            return true;
        }
    }
    return false;
}

static int32_t unedited_link_of(const obsrp_search *self, int32_t stop)
{
    int32_t id = self->orders.data[self->order_of.data[stop]].link;
    return id != OBSRP_NO_LINK && !self->links.data[id].is_edited ? id : OBSRP_NO_LINK;
}

static int ruin_around(obsrp_search *self, int32_t id, int32_t stop, int32_t most)
{
    most = obsrp_happens(self, ALL_ORDERS_BY_PLACE) ? INT32_MAX : most;
    return remove_string(self, id, step_of(&self->links.data[id].route, stop), most);
}

static int ruin_by_place(obsrp_search *self, int32_t seed)
{
    const int32_t *first;
    OBSRP_TRY(obsrp_neighbours_of(self, seed, &first));
    const int32_t *stop = first;
    int32_t left = 1 + obsrp_draw_below(self, MOST_FURTHER_TOURS);
    double orders = STOPS_BY_PLACE * self->problem.num_orders / self->problem.num_stops;
    int32_t most = (int32_t)obsrp_max(2, orders / (1 + left) + 0.5);
    OBSRP_TRY(ruin_around(self, unedited_link_of(self, seed), seed, most));
    for (; *stop >= 0 && left > 0; stop++) {
        int32_t id = unedited_link_of(self, *stop);
        if (id != OBSRP_NO_LINK && !obsrp_happens(self, SKIP_NEIGHBOUR)) {
            OBSRP_TRY(ruin_around(self, id, *stop, most));
            left--;
        }
    }
    for (stop = first; *stop >= 0 && (int32_t)self->roomy.count < MOST_ROOMY_TOURS; stop++) {
        int32_t id = unedited_link_of(self, *stop);
        if (id != OBSRP_NO_LINK &&
            obsrp_fits(self->problem.picker,
                       self->links.data[id].contents.load + self->least_size) &&
            !is_listed(self, id)) {
            OBSRP_PUSH(self->budget, self->roomy, id);
        }
    }
    self->budget->work += (stop - first) / 6;
    return OBSRP_OK;
}

int obsrp_ruin(obsrp_search *self, bool by_place)
{
    obsrp_new_stops stops = obsrp_stops_of(self, draw_order(self));
    int32_t seed = stops.first_id + obsrp_draw_below(self, stops.count);
    self->loose.count = self->roomy.count = 0;
    return by_place ? ruin_by_place(self, seed) : ruin_by_time(self, seed);
}

/* Two pickers take over `count` of each other's tours, or all, from their places on. */
static int swap_tours(obsrp_search *self, place_in_plan one, place_in_plan other, bool all)
{
    const place_in_plan places[2] = {one, other};
    int32_t counts[2], *links[2] = {self->ids.data, self->ids.data};
    for (int32_t side = 0; side < 2; side++) {
        const obsrp_chain *chain = &self->chains.data[places[side].picker];
        counts[side] = all ? obsrp_chain_length(chain) - places[side].position : 1;
        links[1] += side == 0 ? counts[0] : 0;
        for (int32_t index = 0; index < counts[side]; index++) {
            links[side][index] = chain->links.data[places[side].position + index];
        }
    }
    /* The later place first, so that the earlier one stays right within one chain. */
    int32_t later = other.position > one.position;
    OBSRP_TRY(
        obsrp_splice(self, places[later].picker, places[later].position, counts[later], NULL, 0));
    OBSRP_TRY(obsrp_splice(self, places[!later].picker, places[!later].position, counts[!later],
                           links[later], counts[later]));
    return obsrp_splice(self, places[later].picker, places[later].position, 0, links[!later],
                        counts[!later]);
}

int obsrp_move_tours(obsrp_search *self)
{
    int32_t id = self->orders.data[draw_order(self)].link;
    obsrp_slot slot = self->links.data[id].now;
    place_in_plan one = {slot.picker, slot.position}, other = draw_near(self, slot.finish);
    obsrp_chain *from = &self->chains.data[one.picker], *to = &self->chains.data[other.picker];
    int32_t kind = obsrp_draw_below(self, from == to ? 2 : 4);
    if (to->is_absent || from->is_absent || obsrp_is_fixed_at(self, from, one.position) ||
        obsrp_is_fixed_at(self, to, other.position) || link_in(self, other) == id) {
        return OBSRP_OK;
    }
    if (kind >= 2) {
        OBSRP_TRY(swap_tours(self, one, other, true));
        if (from->windows == NULL) {
            from->now.sequel = to->before.sequel;
            to->now.sequel = from->before.sequel;
        }
        return OBSRP_OK;
    }
    if (kind == 1 && link_in(self, other) != OBSRP_NO_LINK) {
        return swap_tours(self, one, other, false);
    }
    OBSRP_TRY(obsrp_splice(self, one.picker, one.position, 1, NULL, 0));
    other.position -= other.position > obsrp_chain_length(to);
    return obsrp_splice(self, other.picker, other.position, 0, &id, 1);
}
