#include "online/environment/order_features.h"

#include <string.h>

/* The tour with `more` has up to so many further orders. */
#define MORE_ORDERS 4

/* The price of a picker's second, in orders that reach the picker in a time unit. */
#define PRICE_PER_RATE 1.25

/* In time units: how far ahead the rate is read, and the most slack that is told apart. */
#define RATE_LEAD 8
#define MOST_SLACK 8

enum { IN_MORE = 1, IN_NEXT = 2 };

/* What the features of one observation share. An order is waiting if no tour has it. */
typedef struct {
    const obsrp_orders_level *level;
    const obsrp_routing *routing;
    obsrp_feature_space *space;
    const obsrp_view *view;
    const obsrp_assignment *own;
    obsrp_frame frame;
    double per_second;
    int32_t num_waiting;
    double price;
    /* The orders that `more` adds, in sequence, and the gain of adding each with those before. */
    int32_t num_more, more[MORE_ORDERS];
    double gains[MORE_ORDERS];
    double gain_of_swap; /* of adding the first of them, if only room is lacking */
    double gain_of_dropping_all;
} scene;

void obsrp_feature_space_clear(obsrp_feature_space *space)
{
    obsrp_pricer_free(space->pricer);
    obsrp_release(space->spare.stops.data);
    obsrp_release(space->more.stops.data);
    obsrp_release(space->next.stops.data);
    obsrp_release(space->rest.stops.data);
    obsrp_release(space->is_in.data);
    obsrp_release(space->free_times.data);
}

static float timed(const scene *self, double seconds)
{
    return obsrp_clipped(seconds * self->per_second);
}

static float counted(double count)
{
    return obsrp_clipped(count / 4);
}

static float slack_at(const scene *self, const obsrp_known_order *order, double end)
{
    double slack = (order->due - self->view->time - end) * self->per_second;
    return (float)obsrp_max(obsrp_min(slack, MOST_SLACK), -MOST_SLACK);
}

static double picking(const scene *self, const obsrp_known_order *order)
{
    return order->num_items * self->view->site->picker.pick_time;
}

static double cost_at(const scene *self, const obsrp_known_order *order, double end)
{
    return obsrp_max(end - obsrp_free_time(self->view, order), 0);
}

/* What a tour's orders but for one lose if it ends at `later` and not at `end`. */
static double delay_of(const scene *self, const obsrp_assignment *assignment, uint64_t but,
                       double end, double later)
{
    double delay = 0;
    for (size_t index = 0; index < assignment->members.count; index++) {
        const obsrp_known_order *order = &assignment->members.data[index].order;
        delay += order->key == but ? 0 : cost_at(self, order, later) - cost_at(self, order, end);
    }
    return delay;
}

static double cost_of_waiting(const scene *self, double end)
{
    size_t count = self->space->free_times.count;
    double cost = (self->num_waiting - (double)count) * end;
    for (size_t index = 0; index < count; index++) {
        cost += obsrp_max(end - self->space->free_times.data[index], 0);
    }
    return cost;
}

/* The waiting order that adds least and is not yet in `more`, or -1. */
static int32_t cheapest_waiting(const scene *self)
{
    int32_t best = -1;
    double least = INFINITY;
    for (int32_t position = 0; position < (int32_t)self->level->options.count; position++) {
        const obsrp_option *option = &self->level->options.data[position];
        double end = option->end_with - picking(self, &self->view->queue[position]);
        if (option->holder == OBSRP_NOBODY && !(self->space->is_in.data[position] & IN_MORE) &&
            end < least) {
            best = position;
            least = end;
        }
    }
    return best;
}

/* What it gains to end this tour at `end` and the next at `last`, if no order changed its tour. */
static double gain_of_ends(const scene *self, double end, double last)
{
    double end_now = self->own->tour.end, last_now = end_now + self->space->next.end;
    return cost_of_waiting(self, last_now) - cost_of_waiting(self, last) -
           delay_of(self, self->own, UINT64_MAX, end_now, end) + self->price * (last_now - last);
}

/* Starts `more` and `rest` as this tour and the next. */
static int copy_tours(const scene *self)
{
    obsrp_budget *budget = obsrp_planner_budget(self->routing->planner);
    OBSRP_TRY(obsrp_tour_copy(&self->space->more, &self->own->tour, budget));
    return obsrp_tour_copy(&self->space->rest, &self->space->next, budget);
}

static bool may_drop(const scene *self, size_t position)
{
    const obsrp_option *option = &self->level->options.data[position];
    return option->holder == self->view->picker && option->is_allowed;
}

static int try_dropping_all(scene *self)
{
    obsrp_tour *kept = &self->space->more, *rest = &self->space->rest;
    size_t count = self->level->options.count, dropped = 0;
    for (size_t position = 0; position < count; position++) {
        dropped += may_drop(self, position);
    }
    self->gain_of_dropping_all = -INFINITY;
    if (dropped < 2 || self->view->cart.num_orders == 0) {
        return OBSRP_OK;
    }
    OBSRP_TRY(copy_tours(self));
    for (size_t position = 0; position < count; position++) {
        if (may_drop(self, position)) {
            obsrp_tour_remove(kept, self->view->site, self->view->queue[position].key);
            OBSRP_TRY(obsrp_tour_insert(self->routing, rest, &self->view->queue[position], 0));
        }
    }
    double last = kept->end + rest->end, gain = gain_of_ends(self, kept->end, last);
    for (size_t position = 0; position < count; position++) {
        const obsrp_known_order *order = &self->view->queue[position];
        if (may_drop(self, position)) {
            gain -= cost_at(self, order, last) - cost_at(self, order, kept->end);
        }
    }
    self->gain_of_dropping_all = gain;
    return OBSRP_OK;
}

static double gain_of_more(const scene *self)
{
    double end = self->space->more.end, last = end + self->space->rest.end;
    if (self->space->rest.stops.count == 0) {
        last = end; /* there is no next tour to set up */
    }
    double gain = gain_of_ends(self, end, last);
    for (int32_t index = 0; index < self->num_more; index++) {
        const obsrp_known_order *order = &self->view->queue[self->more[index]];
        gain += cost_at(self, order, last) - cost_at(self, order, end);
    }
    return gain;
}

/* This tour with the cheapest waiting orders, whether or not they fit. It shows which orders are
 * cheap together. */
static int build_more(scene *self, float *state)
{
    obsrp_tour *more = &self->space->more;
    double load = self->own->load;
    OBSRP_TRY(copy_tours(self));
    for (int32_t count = 0; count < MORE_ORDERS && count < self->num_waiting; count++) {
        int32_t position = self->more[self->num_more++] = cheapest_waiting(self);
        const obsrp_known_order *order = &self->view->queue[position];
        self->space->is_in.data[position] |= IN_MORE;
        OBSRP_TRY(obsrp_tour_insert(self->routing, more, order,
                                    obsrp_time_to_release(self->view, order)));
        obsrp_tour_remove(&self->space->rest, self->view->site, order->key);
        bool fits = obsrp_fits(&self->view->site->picker, load += order->size);
        self->gains[count] = fits ? gain_of_more(self) : -INFINITY;
        if (count == 0) {
            state[OBSRP_LEAST_ADDED] = timed(self, more->end - self->own->tour.end);
            self->gain_of_swap = fits ? 0 : obsrp_max(gain_of_more(self), 0);
        }
    }
    state[OBSRP_MORE_TIME] = timed(self, more->end - self->own->tour.end);
    return OBSRP_OK;
}

/* The tour after this one, if it took the oldest waiting orders. Its clock starts at 0. */
static int build_next(scene *self)
{
    const obsrp_view *view = self->view;
    obsrp_feature_space *space = self->space;
    obsrp_budget *budget = obsrp_planner_budget(self->routing->planner);
    OBSRP_TRY(OBSRP_RESERVE(budget, space->is_in, self->level->options.count));
    space->next.stops.count = space->free_times.count = 0;
    obsrp_tour_start(&space->next, view->site, view->site->warehouse.depot,
                     view->site->picker.setup_time);
    double load = 0;
    for (size_t position = 0; position < self->level->options.count; position++) {
        const obsrp_known_order *order = &view->queue[position];
        int32_t holder = self->level->options.data[position].holder;
        space->is_in.data[position] = holder == view->picker ? IN_MORE : 0;
        if (holder != OBSRP_NOBODY) {
            continue;
        }
        self->num_waiting++;
        if (obsrp_free_time(view, order) > 0) {
            OBSRP_PUSH(budget, space->free_times, obsrp_free_time(view, order));
        }
        if (obsrp_fits(&view->site->picker, load += order->size)) {
            space->is_in.data[position] = IN_NEXT;
            OBSRP_TRY(obsrp_tour_insert(self->routing, &space->next, order, 0));
        }
    }
    return OBSRP_OK;
}

typedef struct {
    double without, with;
} ends;

static int ends_of(const scene *self, const obsrp_tour *tour, const obsrp_known_order *order,
                   bool is_in, double release, ends *found)
{
    *found = (ends){tour->end, tour->end};
    if (is_in) {
        found->without = obsrp_tour_end_without(tour, self->view->site, order->key);
        return OBSRP_OK;
    }
    return obsrp_tour_end_with(self->routing, tour, order, release, &found->with);
}

/* Compares with the teammate who has the order, or else with the one to whom it costs least. */
static int write_teammate(const scene *self, const obsrp_known_order *order, int32_t holder,
                          double own_cost, float *features)
{
    const obsrp_view *view = self->view;
    bool is_held = holder != OBSRP_NOBODY && holder != view->picker;
    double least = INFINITY;
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        const obsrp_assignment *other = &self->level->assignments.data[picker];
        if (picker == view->picker || (is_held && picker != holder)) {
            continue;
        }
        ends end = {other->tour.end, other->tour.end + obsrp_time_alone(view->site, order)};
        double cost = cost_at(self, order, end.with), added = end.with - end.without;
        if (is_held || obsrp_fits(&view->site->picker, other->load + order->size)) {
            OBSRP_TRY(ends_of(self, &other->tour, order, is_held,
                              obsrp_time_to_release(view, order), &end));
            double joined = cost_at(self, order, end.with) +
                            delay_of(self, other, order->key, end.without, end.with);
            added = is_held || joined <= cost ? end.with - end.without : added;
            cost = is_held ? joined : obsrp_min(joined, cost);
        }
        /* Where no order is late, the time added settles it. */
        if (cost + added / 8 < least) {
            least = cost + added / 8;
            features[OBSRP_ORDER_ADDED_TO_TEAMMATE] = timed(self, added);
            features[OBSRP_ORDER_GAIN_ON_TEAMMATE] = timed(self, cost - own_cost);
        }
    }
    features[OBSRP_ORDER_WITH_TEAMMATE] = is_held;
    return OBSRP_OK;
}

static void write_plain_order(const scene *self, const obsrp_option *option,
                              const obsrp_known_order *order, float *features)
{
    const obsrp_view *view = self->view;
    double walk = INFINITY;
    obsrp_point middle = {0, 0};
    for (int32_t item = 0; item < order->num_items; item++) {
        walk = obsrp_min(walk, obsrp_site_walk(view->site, view->place, order->places[item]));
        middle.x += order->places[item].x / order->num_items;
        middle.y += order->places[item].y / order->num_items;
    }
    obsrp_write_place(&self->frame, middle, features + OBSRP_ORDER_PLACE);
    features[OBSRP_ORDER_VALID] = 1;
    features[OBSRP_ORDER_ALLOWED] = option->is_allowed;
    features[OBSRP_ORDER_IN_TOUR] = option->holder == view->picker;
    features[OBSRP_ORDER_ITEMS] = counted(order->num_items);
    features[OBSRP_ORDER_SIZE] = (float)(order->size / view->site->picker.capacity);
    features[OBSRP_ORDER_AGE] = timed(self, obsrp_max(view->time - order->release, 0));
    features[OBSRP_ORDER_RELEASE] = timed(self, obsrp_time_to_release(view, order));
    features[OBSRP_ORDER_SLACK] = slack_at(self, order, option->end_with);
    features[OBSRP_ORDER_WALK] = timed(self, walk);
    features[OBSRP_ORDER_ALONE] = timed(self, obsrp_time_alone(view->site, order));
    features[OBSRP_ORDER_ADDED] = timed(self, option->end_with - option->end_without);
}

/* The most that a change gains, alone or in a group. `alone` is for having it in this tour. */
static double gain_with_others(const scene *self, int32_t position, double alone)
{
    if (self->level->options.data[position].holder == self->view->picker) {
        return obsrp_max(self->gain_of_swap - alone, self->gain_of_dropping_all);
    }
    bool is_in_group = false;
    for (int32_t index = 0; index < self->num_more; index++) {
        is_in_group |= self->more[index] == position;
        alone = is_in_group ? obsrp_max(alone, self->gains[index]) : alone;
    }
    return alone;
}

static int write_order(const scene *self, int32_t position, float *features)
{
    const obsrp_option *option = &self->level->options.data[position];
    const obsrp_known_order *order = &self->view->queue[position];
    write_plain_order(self, option, order, features);
    if (!option->is_allowed) {
        features[OBSRP_ORDER_WITH_TEAMMATE] =
            option->holder != OBSRP_NOBODY && option->holder != self->view->picker;
        return OBSRP_OK;
    }
    uint8_t is_in = self->space->is_in.data[position];
    ends more, next;
    OBSRP_TRY(ends_of(self, &self->space->more, order, is_in & IN_MORE,
                      obsrp_time_to_release(self->view, order), &more));
    OBSRP_TRY(ends_of(self, &self->space->next, order, is_in & IN_NEXT, 0, &next));
    double delay = delay_of(self, self->own, order->key, option->end_without, option->end_with);
    double cost = cost_at(self, order, option->end_with);
    /* When the waiting orders are delivered, if this one goes into this tour or into the next. */
    double now = option->end_with + next.without, later = option->end_without + next.with;
    double gain = cost_of_waiting(self, later) - cost_of_waiting(self, now) - cost - delay +
                  cost_at(self, order, option->holder == OBSRP_NOBODY ? now : later);
    double priced = gain + self->price * (later - now);
    features[OBSRP_ORDER_GAIN_WITH_OTHERS] = timed(self, gain_with_others(self, position, priced));
    features[OBSRP_ORDER_ADDED_TO_MORE] = timed(self, more.with - more.without);
    features[OBSRP_ORDER_ADDED_TO_NEXT] = timed(self, next.with - next.without);
    features[OBSRP_ORDER_DELAY] = timed(self, delay);
    features[OBSRP_ORDER_COST] = timed(self, cost);
    features[OBSRP_ORDER_GAIN_ON_NEXT] = timed(self, gain);
    return write_teammate(self, order, option->holder, cost + delay, features);
}

/* From the nearest place that a teammate is heading for. It is 0 for a picker alone. */
static double walk_from_teammate(const obsrp_view *view, obsrp_point place)
{
    double least = view->site->picker.count > 1 ? INFINITY : 0;
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        if (picker != view->picker) {
            obsrp_point target = view->team[picker].move.place;
            least = obsrp_min(least, obsrp_site_walk(view->site, target, place));
        }
    }
    return least;
}

static void write_move(const scene *self, int32_t action, float *features)
{
    const obsrp_view *view = self->view;
    const obsrp_site *site = view->site;
    obsrp_move move = obsrp_orders_move(self->level, view, action);
    features[OBSRP_MOVE_ALLOWED] = 1;
    if (move.kind != OBSRP_WAIT) {
        const obsrp_tour *tour =
            action == OBSRP_SET_OFF ? &self->own->tour : &self->level->reversed;
        features[OBSRP_MOVE_SETS_OFF] = 1;
        features[OBSRP_MOVE_ADDED] = timed(self, tour->end - self->own->tour.end);
        features[OBSRP_MOVE_OPENS_ORDER] =
            move.kind == OBSRP_PICK && obsrp_find_in_cart(view, move.item) < 0;
        features[OBSRP_MOVE_LAST_TO_DEPOT] = timed(self, tour->last_leg);
    } else if (move.until == INFINITY) {
        features[OBSRP_MOVE_WAITS] = 1;
    } else {
        features[OBSRP_MOVE_PAUSE] = timed(self, move.until - view->time);
    }
    features[OBSRP_MOVE_WALK] = timed(self, obsrp_site_walk(site, view->place, move.place));
    features[OBSRP_MOVE_TO_DEPOT] = timed(self, obsrp_walk_home(site, move.place));
    features[OBSRP_MOVE_TO_OUTPOST] = timed(self, obsrp_site_walk(site, move.place, site->outpost));
    features[OBSRP_MOVE_TO_MEDIAN] =
        timed(self, obsrp_site_walk(site, move.place, site->demand->median));
    features[OBSRP_MOVE_TO_TEAMMATE] = timed(self, walk_from_teammate(view, move.place));
}

static void write_own_tour(const scene *self, float *state)
{
    const obsrp_assignment *own = self->own;
    int32_t late = 0;
    float slack = MOST_SLACK;
    for (size_t index = 0; index < own->members.count; index++) {
        const obsrp_known_order *order = &own->members.data[index].order;
        late += cost_at(self, order, own->tour.end) > 0;
        slack = (float)obsrp_min(slack, slack_at(self, order, own->tour.end));
    }
    state[OBSRP_TOUR_TIME] = timed(self, own->tour.end);
    state[OBSRP_TOUR_ORDERS] = counted((double)own->members.count);
    state[OBSRP_TOUR_ROOM] = (float)(1 - own->load / self->view->site->picker.capacity);
    state[OBSRP_TOUR_STOPS] = counted((double)own->tour.stops.count);
    state[OBSRP_TOUR_LATE] = counted(late);
    state[OBSRP_TOUR_SLACK] = slack;
}

static void write_waiting(const scene *self, float *state)
{
    double end = self->own->tour.end + self->space->next.end;
    int32_t late = 0;
    float slack = MOST_SLACK;
    for (size_t position = 0; position < self->level->options.count; position++) {
        if (self->level->options.data[position].holder == OBSRP_NOBODY) {
            late += cost_at(self, &self->view->queue[position], end) > 0;
            slack = (float)obsrp_min(slack, slack_at(self, &self->view->queue[position], end));
        }
    }
    state[OBSRP_WAITING] = counted(self->num_waiting);
    state[OBSRP_WAITING_LATE] = counted(late);
    state[OBSRP_WAITING_SLACK] = slack;
    state[OBSRP_NEXT_TIME] = timed(self, self->space->next.end);
}

static void write_team(const scene *self, float *state)
{
    int32_t teammates = self->view->site->picker.count - 1, idle = 0;
    double orders = 0, back = INFINITY;
    for (int32_t picker = 0; picker <= teammates; picker++) {
        const obsrp_assignment *other = &self->level->assignments.data[picker];
        if (other != self->own) {
            idle += other->members.count == 0;
            orders += (double)other->members.count;
            back = obsrp_min(back, other->members.count == 0 ? 0 : other->tour.end);
        }
    }
    if (teammates > 0) {
        state[OBSRP_TEAMMATES] = obsrp_count_feature(teammates);
        state[OBSRP_TEAMMATES_IDLE] = (float)idle / (float)teammates;
        state[OBSRP_TEAMMATES_ORDERS] = counted(orders / teammates);
        state[OBSRP_TEAMMATE_BACK] = timed(self, back);
    }
}

static void write_state(const scene *self, float *state)
{
    const obsrp_view *view = self->view;
    const obsrp_site *site = view->site;
    obsrp_arrivals ahead = {view->time + view->forecast.notice + RATE_LEAD * site->time_unit, 0};
    double rate = view->closed ? 0 : obsrp_arrivals_rate(site->demand, ahead);
    obsrp_write_common_features(view, state);
    state[OBSRP_RATE_AHEAD] = obsrp_clipped(rate * site->time_unit);
    state[OBSRP_PAUSES] = counted(view->detours);
    write_own_tour(self, state);
    write_waiting(self, state);
    write_team(self, state);
}

int obsrp_observe_orders(const obsrp_orders_level *level, const obsrp_routing *routing,
                         obsrp_feature_space *space, const obsrp_view *view, const bool *mask,
                         float *features)
{
    scene self = {.level = level,
                  .routing = routing,
                  .space = space,
                  .view = view,
                  .own = obsrp_own_assignment(level, view),
                  .frame = obsrp_frame_of(&view->site->warehouse),
                  .per_second = 1 / view->site->time_unit};
    OBSRP_TRY(build_next(&self));
    write_state(&self, features);
    self.price = PRICE_PER_RATE * features[OBSRP_RATE_AHEAD] / view->site->picker.count;
    OBSRP_TRY(try_dropping_all(&self));
    OBSRP_TRY(build_more(&self, features));
    for (int32_t action = 0; action < OBSRP_NUM_MOVES; action++) {
        if (mask[action]) {
            write_move(&self, action, features + OBSRP_MOVES_AT + action * OBSRP_NUM_MOVE_FEATURES);
        }
    }
    for (size_t slot = 0; slot < level->shown.count; slot++) {
        OBSRP_TRY(write_order(&self, level->shown.data[slot],
                              features + OBSRP_ORDERS_AT + slot * OBSRP_NUM_ORDER_FEATURES));
    }
    return OBSRP_OK;
}

void obsrp_observe_pickers(const obsrp_orders_level *level, const obsrp_view *view, int32_t count,
                           float *features)
{
    const obsrp_site *site = view->site;
    obsrp_frame frame = obsrp_frame_of(&site->warehouse);
    int32_t size = view->site->picker.count;
    for (int32_t row = 0; row < count && row < size; row++, features += OBSRP_NUM_PICKER_FEATURES) {
        const obsrp_assignment *other = &level->assignments.data[(view->picker + row) % size];
        obsrp_point place = other->tour.origin;
        features[OBSRP_PICKER_VALID] = 1;
        obsrp_write_place(&frame, place, features + OBSRP_PICKER_PLACE);
        features[OBSRP_PICKER_WALK] =
            obsrp_time_feature(site, obsrp_site_walk(site, view->place, place));
        features[OBSRP_PICKER_TO_DEPOT] = obsrp_time_feature(site, obsrp_walk_home(site, place));
        features[OBSRP_PICKER_TOUR_TIME] = obsrp_time_feature(site, other->tour.end);
        features[OBSRP_PICKER_TOUR_ORDERS] = counted((double)other->members.count);
        features[OBSRP_PICKER_TOUR_ROOM] = (float)(1 - other->load / site->picker.capacity);
    }
}
