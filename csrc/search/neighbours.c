/* Which orders may move, and which of them are close to one another in place and time. */
#include "search/chains.h"

#define NEIGHBOURS 48
/* How much a second between two tours' returns counts, beside one of walking, for a region. */
#define FINISH_WEIGHT 0.02
/* A tour seems up to this share farther than it is, so that regions vary. */
#define REGION_NOISE 0.5

typedef struct {
    int32_t count, most;
    int32_t ids[NEIGHBOURS];
    double distances[NEIGHBOURS];
} shortlist;

static double limit_of(const shortlist *list)
{
    return list->count == list->most ? list->distances[list->count - 1] : INFINITY;
}

static void offer(shortlist *list, int32_t id, double distance)
{
    if (distance >= limit_of(list)) {
        return;
    }
    int32_t at = list->count < list->most ? list->count++ : list->count - 1;
    for (; at > 0 && list->distances[at - 1] > distance; at--) {
        list->distances[at] = list->distances[at - 1];
        list->ids[at] = list->ids[at - 1];
    }
    list->distances[at] = distance;
    list->ids[at] = id;
}

/* The seconds by which one order is done too soon to share a tour with another. */
static double time_apart(const obsrp_search *self, int32_t one, int32_t other)
{
    const obsrp_order_state *a = &self->orders.data[one], *b = &self->orders.data[other];
    return obsrp_max(0, obsrp_max(a->solo.floor - b->until, b->solo.floor - a->until));
}

static int list_neighbours(obsrp_search *self, int32_t seed)
{
    const obsrp_search_problem *problem = &self->problem;
    int32_t own = self->order_of.data[seed], count = (int32_t)self->movable.count;
    obsrp_point place = problem->stops[seed].place;
    shortlist list = {.most = NEIGHBOURS};
    /* From a random order on, so that equally close stops are not the same for all seeds. */
    for (int32_t left = count, at = obsrp_draw_below(self, count); left > 0; left--) {
        int32_t order = self->movable.data[at = at > 0 ? at - 1 : count - 1];
        obsrp_new_stops stops = obsrp_stops_of(self, order);
        double apart = problem->picker->speed * time_apart(self, own, order);
        for (int32_t index = 0; index < stops.count && order != own && apart < limit_of(&list);
             index++) {
            offer(&list, stops.first_id + index,
                  apart + obsrp_distance(problem->warehouse, place, stops.stops[index].place));
        }
    }
    self->first_neighbour.data[seed] = (int32_t)self->neighbours.count;
    for (int32_t index = 0; index <= list.count; index++) {
        OBSRP_PUSH(self->budget, self->neighbours, index < list.count ? list.ids[index] : -1);
    }
    self->budget->work +=
        (int64_t)count * problem->num_stops / problem->num_orders / 6 + 4 * list.count;
    return OBSRP_OK;
}

int obsrp_neighbours_of(obsrp_search *self, int32_t stop, const int32_t **neighbours)
{
    OBSRP_TRY(self->first_neighbour.data[stop] < 0 ? list_neighbours(self, stop) : OBSRP_OK);
    *neighbours = self->neighbours.data + self->first_neighbour.data[stop];
    return OBSRP_OK;
}

static void hold_all(obsrp_search *self)
{
    for (; self->movable.count > 0; self->movable.count--) {
        self->orders.data[self->movable.data[self->movable.count - 1]].is_movable = false;
    }
    self->neighbours.count = 0;
}

static int let_move(obsrp_search *self, int32_t order)
{
    const obsrp_search_order *facts = &self->problem.orders[order];
    obsrp_order_state *state = &self->orders.data[order];
    if (state->link == OBSRP_NO_LINK || facts->owner != OBSRP_NO_OWNER || facts->num_stops == 0) {
        return OBSRP_OK;
    }
    double finish = self->links.data[state->link].now.finish;
    double due = facts->cost.late_rate > 0 ? facts->cost.due : INFINITY;
    bool can_wait = self->any_time || (self->problem.labour > 0 && facts->cost.rate == 0);
    state->until = can_wait ? obsrp_max(finish, due) : finish + self->mean_solo;
    state->is_movable = true;
    for (int32_t index = 0; index < facts->num_stops; index++) {
        self->first_neighbour.data[facts->first_stop + index] = -1;
    }
    OBSRP_PUSH(self->budget, self->movable, order);
    return OBSRP_OK;
}

int obsrp_move_all(obsrp_search *self)
{
    hold_all(self);
    for (int32_t order = 0; order < self->problem.num_orders; order++) {
        OBSRP_TRY(let_move(self, order));
    }
    return OBSRP_OK;
}

/* In seconds an order, how badly the orders of a tour would go into the seed. */
static int measure_apart(obsrp_search *self, const obsrp_link *seed, const obsrp_link *link,
                         double *apart)
{
    double sum = 0, finish = seed->now.finish;
    for (size_t index = 0; index < link->orders.count; index++) {
        int32_t order = link->orders.data[index];
        const obsrp_order_state *state = &self->orders.data[order];
        obsrp_timing timing;
        OBSRP_TRY(obsrp_time_with_stops(&self->inserter, &seed->route, obsrp_stops_of(self, order),
                                        OBSRP_SHORTEST_DETOUR, INFINITY, &timing));
        double wrong_time =
            obsrp_max(0, obsrp_max(state->solo.floor - finish, finish - state->until));
        sum +=
            timing.walk - seed->route.timing.walk - state->work + (self->any_time ? 0 : wrong_time);
    }
    double between = self->any_time ? 0 : fabs(link->now.finish - finish);
    *apart = sum / (double)link->orders.count + FINISH_WEIGHT * between;
    return OBSRP_OK;
}

int obsrp_move_region(obsrp_search *self, int32_t tours)
{
    int32_t seed = self->orders.data[obsrp_draw_below(self, self->problem.num_orders)].link;
    shortlist list = {.most = tours < NEIGHBOURS ? tours : NEIGHBOURS};
    for (int32_t id = 0; seed != OBSRP_NO_LINK && id < (int32_t)self->links.count; id++) {
        if (self->links.data[id].now.picker != OBSRP_NO_OWNER) {
            double apart;
            OBSRP_TRY(measure_apart(self, &self->links.data[seed], &self->links.data[id], &apart));
            offer(&list, id, apart * (1 + REGION_NOISE * obsrp_random_uniform(&self->random)));
        }
    }
    hold_all(self);
    for (int32_t index = 0; index < list.count; index++) {
        const obsrp_link *link = &self->links.data[list.ids[index]];
        for (size_t at = 0; at < link->orders.count; at++) {
            OBSRP_TRY(let_move(self, link->orders.data[at]));
        }
    }
    return OBSRP_OK;
}
