/* Replanning for a team, or for any cost of an order: what is left of the pickers' plans becomes
 * a joint plan, which takes in the new orders, is improved, and is handed out again. */
#include <stdlib.h>
#include <string.h>

#include "online/replanning/joint.h"

/* The plan holds so many cartloads for each picker, but at least so many orders. */
#define CARTLOADS 3
#define LEAST_WINDOW 96

/* A step of the work limit pays for looking at about so many stops. */
#define STOPS_PER_STEP 3

/* A plan is improved at every news, so each search gets only a share of the work limit, and a
 * further one for each order that is new to the plan. */
#define SHARES 64
#define FREE_SHARES 5
#define ROUNDS_PER_ORDER 16

typedef struct {
    obsrp_joint *joint;
    obsrp_budget *budget;
    const obsrp_view *view;
    const obsrp_joint_request *request;
    obsrp_plan *plans;
} replanning;

static void clear_links(obsrp_joint_links *links)
{
    obsrp_release(links->stops.data);
    obsrp_release(links->orders.data);
    obsrp_release(links->pickers.data);
    obsrp_release(links->tours.data);
}

void obsrp_joint_free(obsrp_joint *joint)
{
    if (joint != NULL) {
        clear_links(&joint->links);
        clear_links(&joint->kept);
        obsrp_release(joint->stops.data);
        obsrp_release(joint->orders.data);
        obsrp_release(joint->pickers.data);
        obsrp_release(joint->route.data);
        obsrp_release(joint->movable.data);
        obsrp_release(joint->ranking.data);
        obsrp_release(joint->order_of.slots);
        obsrp_release(joint);
    }
}

/* Whether a picker will be asked for a move before it does anything that a plan decides. */
static bool will_be_asked(const obsrp_picker_state *state)
{
    if (state->activity == OBSRP_WALKING) {
        return state->is_interrupted &&
               (state->move.kind == OBSRP_PICK || state->move.kind == OBSRP_WAIT);
    }
    return state->activity != OBSRP_STANDING && !obsrp_has_left(state);
}

static obsrp_joint_picker describe_picker(const replanning *self, int32_t picker)
{
    const obsrp_view *view = self->view;
    const obsrp_picker_state *state = &view->team[picker];
    bool is_under_way = state->cart.num_orders > 0 || state->num_claims > 0;
    bool is_asked = will_be_asked(state);
    bool is_busy = is_asked
                       ? state->activity != OBSRP_DECIDING
                       : state->activity == OBSRP_WALKING && obsrp_is_table(&view->site->warehouse);
    return (obsrp_joint_picker){.origin = obsrp_place_now(view, picker),
                                .start = is_busy ? state->until - view->time : 0,
                                .window_end = state->window_end,
                                .is_available =
                                    is_asked || (is_under_way && state->move.kind != OBSRP_WAIT),
                                .is_closed = is_under_way && picker != view->picker &&
                                             !(is_asked && self->request->intervention)};
}

static int add_order(replanning *self, const obsrp_known_order *known, int32_t position,
                     int32_t owner)
{
    obsrp_joint *joint = self->joint;
    const obsrp_view *view = self->view;
    obsrp_order_cost cost = obsrp_known_cost(view, known);
    double target = cost.late_rate > 0 ? cost.due - view->time : INFINITY;
    int32_t *slot;
    OBSRP_TRY(obsrp_map_enter(self->budget, &joint->order_of, known->key, &slot));
    *slot = (int32_t)joint->orders.count;
    OBSRP_PUSH(self->budget, joint->orders,
               ((obsrp_joint_order){(int32_t)joint->stops.count, 0, position, owner, known->size,
                                    target}));
    return OBSRP_OK;
}

/* Adds a stop to the last order. */
static int add_stop(replanning *self, obsrp_item item, double release)
{
    obsrp_joint *joint = self->joint;
    int32_t order = (int32_t)joint->orders.count - 1;
    joint->orders.data[order].num_stops++;
    OBSRP_PUSH(self->budget, joint->stops, ((obsrp_joint_stop){item, *item.place, release, order}));
    return OBSRP_OK;
}

static int add_cart(replanning *self, int32_t picker)
{
    const obsrp_cart *cart = &self->view->team[picker].cart;
    for (int32_t order = 0; order < cart->num_orders; order++) {
        OBSRP_TRY(add_order(self, &cart->orders[order], OBSRP_IN_CART, picker));
        for (int32_t item = 0; item < cart->num_items; item++) {
            if (cart->items[item].order == cart->orders[order].key) {
                OBSRP_TRY(add_stop(self, cart->items[item], 0));
            }
        }
    }
    return OBSRP_OK;
}

static bool is_overdue(const replanning *self, const obsrp_known_order *order)
{
    return order->released && order->release <= self->request->overdue;
}

static int32_t owner_of(const replanning *self, const obsrp_known_order *order)
{
    if (is_overdue(self, order)) {
        return order->picker != OBSRP_NOBODY ? order->picker : self->view->picker;
    }
    bool binds =
        order->picker != OBSRP_NOBODY &&
        (self->request->keeps_claims || self->joint->pickers.data[order->picker].is_closed);
    return binds ? order->picker : OBSRP_NOBODY;
}

static int add_queued(replanning *self, int32_t position)
{
    const obsrp_known_order *known = &self->view->queue[position];
    int32_t owner = owner_of(self, known);
    if (owner != OBSRP_NOBODY && !self->joint->pickers.data[owner].is_available) {
        return OBSRP_OK;
    }
    if (owner == OBSRP_NOBODY) {
        OBSRP_PUSH(self->budget, self->joint->movable, (int32_t)self->joint->orders.count);
    }
    OBSRP_TRY(add_order(self, known, position, owner));
    for (int32_t item = 0; item < known->num_items; item++) {
        OBSRP_TRY(
            add_stop(self, obsrp_item_of(known, item), obsrp_time_to_release(self->view, known)));
    }
    return OBSRP_OK;
}

int32_t obsrp_joint_window(const obsrp_view *view)
{
    const obsrp_picker *picker = &view->site->picker;
    int32_t count = 0, most = OBSRP_MOST_PLANNED + picker->count;
    double room = CARTLOADS * picker->count * picker->capacity;
    for (; count < view->queue_length && count < most && (room > 0 || count < LEAST_WINDOW);
         count++) {
        room -= view->queue[count].size;
    }
    return count;
}

/* Takes the window's share of the queue: the claimed orders, and then the oldest, or where they
 * have due times the most urgent of the oldest. Returns the number that is left out. */
static int add_queue(replanning *self)
{
    const obsrp_view *view = self->view;
    obsrp_joint *joint = self->joint;
    int32_t window = obsrp_joint_window(view), claims = 0;
    int32_t considered = obsrp_is_linear(view->objective) ? window : 2 * OBSRP_MOST_PLANNED;
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        claims += view->team[picker].num_claims;
    }
    joint->ranking.count = 0;
    for (int32_t position = 0;
         position < view->queue_length && (position < considered || claims > 0); position++) {
        const obsrp_known_order *order = &view->queue[position];
        if (order->picker != OBSRP_NOBODY) {
            claims--;
            OBSRP_TRY(add_queued(self, position));
        } else if (position < considered) {
            OBSRP_PUSH(
                self->budget, joint->ranking,
                ((obsrp_ranked){is_overdue(self, order)         ? -INFINITY
                                : obsrp_is_sum(view->objective) ? obsrp_urgent_from(view, order)
                                                                : 0,
                                position}));
        }
    }
    if ((int32_t)joint->ranking.count > window) {
        obsrp_sort_ranked(joint->ranking.data, joint->ranking.count);
        joint->ranking.count = (size_t)window;
    }
    for (size_t rank = 0; rank < joint->ranking.count; rank++) {
        OBSRP_TRY(add_queued(self, joint->ranking.data[rank].index));
    }
    return window < view->queue_length ? view->queue_length - window : 0;
}

static int start_links(replanning *self)
{
    obsrp_joint *joint = self->joint;
    obsrp_joint_links *links = &joint->links;
    OBSRP_TRY(OBSRP_RESERVE(self->budget, joint->route, joint->stops.count + 2));
    OBSRP_TRY(OBSRP_RESERVE(self->budget, links->tours, joint->orders.count + 1));
    links->stops.count = links->orders.count = links->pickers.count = links->tours.count = 0;
    links->free_tour = OBSRP_END;
    for (size_t stop = 0; stop < joint->stops.count; stop++) {
        OBSRP_PUSH(self->budget, links->stops, ((obsrp_stop_link){OBSRP_END, -1}));
    }
    for (size_t order = 0; order < joint->orders.count; order++) {
        OBSRP_PUSH(self->budget, links->orders, ((obsrp_order_link){OBSRP_END, OBSRP_END}));
    }
    for (size_t picker = 0; picker < joint->pickers.count; picker++) {
        OBSRP_PUSH(self->budget, links->pickers, ((obsrp_picker_link){OBSRP_END, 0}));
    }
    return OBSRP_OK;
}

static int describe(replanning *self)
{
    obsrp_joint *joint = self->joint;
    const obsrp_view *view = self->view;
    joint->site = view->site;
    joint->now = view->time;
    joint->work = 0;
    joint->stops.count = joint->orders.count = joint->pickers.count = joint->movable.count = 0;
    obsrp_map_clear(&joint->order_of);
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        OBSRP_PUSH(self->budget, joint->pickers, describe_picker(self, picker));
        OBSRP_TRY(joint->pickers.data[picker].is_available ? add_cart(self, picker) : OBSRP_OK);
    }
    int left_out;
    OBSRP_TRY(left_out = add_queue(self));
    /* Those orders wait for the end of some picker's plan. */
    joint->weights = self->request->weights;
    joint->weights.end += obsrp_is_sum(view->objective)
                              ? (view->objective.turnover + view->objective.tardiness) /
                                    obsrp_unit_of(view->objective) * left_out /
                                    view->site->picker.count
                              : 0;
    return start_links(self);
}

/* Each picker's first tour begins with the orders that it owns, as yet without their stops. */
static void start_tours(obsrp_joint *joint)
{
    for (int32_t order = 0; order < (int32_t)joint->orders.count; order++) {
        obsrp_joint_order *owned = &joint->orders.data[order];
        if (owned->owner == OBSRP_NOBODY) {
            continue;
        }
        const int32_t *first = &joint->links.pickers.data[owned->owner].first_tour;
        if (*first == OBSRP_END) {
            obsrp_link_tour(joint, obsrp_new_tour(joint), owned->owner, OBSRP_END);
        }
        /* A cart that was filled in another way than planned may have no room for a claim. */
        if (owned->position == OBSRP_IN_CART ||
            obsrp_fits(&joint->site->picker, joint->links.tours.data[*first].load + owned->size)) {
            obsrp_enrol_order(joint, *first, order);
        } else {
            owned->owner = OBSRP_NOBODY;
        }
    }
}

/* The stop of an entry, or OBSRP_END if it has been picked or is not in the joint plan. */
static int32_t stop_of(const obsrp_joint *joint, const obsrp_entry *entry)
{
    const obsrp_map_slot *slot = obsrp_map_probe(&joint->order_of, entry->item.order);
    if (slot->era != joint->order_of.era) {
        return OBSRP_END;
    }
    const obsrp_joint_order *order = &joint->orders.data[slot->index];
    for (int32_t stop = order->first_stop; stop < order->first_stop + order->num_stops; stop++) {
        if (joint->stops.data[stop].item.place == entry->item.place) {
            return stop;
        }
    }
    return OBSRP_END;
}

/* Restores the entries that still hold into `tour`, or into a new one if that is OBSRP_END.
 * Returns the tour, if there is one. */
static int32_t restore_tour(obsrp_joint *joint, const obsrp_entry *entries, int32_t count,
                            int32_t tour, bool is_closed)
{
    obsrp_joint_links *links = &joint->links;
    int32_t last = OBSRP_END;
    for (const obsrp_entry *entry = entries; entry < entries + count; entry++) {
        int32_t stop = stop_of(joint, entry);
        if (stop == OBSRP_END || links->stops.data[stop].leg >= 0) {
            continue;
        }
        int32_t order = joint->stops.data[stop].order;
        double load =
            joint->orders.data[order].size + (tour == OBSRP_END ? 0 : links->tours.data[tour].load);
        if (links->orders.data[order].tour == OBSRP_END && !is_closed &&
            obsrp_fits(&joint->site->picker, load)) {
            tour = tour == OBSRP_END ? obsrp_new_tour(joint) : tour;
            obsrp_enrol_order(joint, tour, order);
        }
        if (tour != OBSRP_END && links->orders.data[order].tour == tour) {
            *(last == OBSRP_END ? &links->tours.data[tour].first_stop
                                : &links->stops.data[last].next) = stop;
            links->stops.data[last = stop].leg = 0;
        }
    }
    return tour;
}

static void restore_plan(obsrp_joint *joint, const obsrp_plan *plan, int32_t picker)
{
    int32_t last = joint->links.pickers.data[picker].first_tour;
    int32_t count;
    for (size_t first = 0; first < plan->entries.count; first += (size_t)count) {
        const obsrp_entry *entries = plan->entries.data + first;
        count = obsrp_tour_length(plan, first, entries->tour);
        bool is_first = entries->tour == 0 && last != OBSRP_END;
        int32_t tour = restore_tour(joint, entries, count, is_first ? last : OBSRP_END,
                                    is_first && joint->pickers.data[picker].is_closed);
        if (tour != OBSRP_END && !is_first) {
            obsrp_link_tour(joint, tour, picker, last);
            last = tour;
        }
    }
}

/* Inserts whatever the old plans lacked, and returns the number of orders among that. */
static int64_t complete(obsrp_joint *joint)
{
    obsrp_joint_links *links = &joint->links;
    for (int32_t tour = 0; tour < (int32_t)links->tours.count; tour++) {
        obsrp_measure_tour(joint, tour);
    }
    for (int32_t picker = 0; picker < (int32_t)joint->pickers.count; picker++) {
        obsrp_update_cost(joint, picker);
    }
    for (int32_t stop = 0; stop < (int32_t)joint->stops.count; stop++) {
        int32_t tour = links->orders.data[joint->stops.data[stop].order].tour;
        if (tour != OBSRP_END && links->stops.data[stop].leg < 0) {
            obsrp_insert_stops(joint, tour, stop, stop + 1);
        }
    }
    int64_t inserted = 0;
    for (int32_t order = 0; order < (int32_t)joint->orders.count; order++) {
        if (links->orders.data[order].tour == OBSRP_END) {
            obsrp_insert_joint_order(joint, order);
            inserted++;
        }
    }
    return inserted;
}

/* Whether the rest of a plan's moves make the picks of its first tour, in the same sequence. */
static bool moves_match(const obsrp_plan *plan, const obsrp_picker_state *state)
{
    int32_t count = obsrp_tour_length(plan, 0, 0), matched = 0;
    size_t next = (size_t)(state->moves_done - plan->first_move);
    if (plan->is_changed || plan->moves.count == 0 || next >= plan->moves.count) {
        return false;
    }
    for (const obsrp_move *move = plan->moves.data + next; move->kind != OBSRP_DELIVER; move++) {
        if (move->kind == OBSRP_PICK &&
            (matched == count || move->item.place != plan->entries.data[matched++].item.place)) {
            return false;
        }
    }
    return matched == count;
}

static int hand_out(replanning *self, int32_t picker)
{
    const obsrp_joint *joint = self->joint;
    const obsrp_joint_links *links = &joint->links;
    const obsrp_picker_state *state = &self->view->team[picker];
    obsrp_plan *plan = &self->plans[picker];
    plan->entries.count = 0;
    int32_t number = obsrp_starts_later(self->joint, picker);
    for (int32_t tour = links->pickers.data[picker].first_tour; tour != OBSRP_END;
         tour = links->tours.data[tour].next, number++) {
        for (int32_t stop = links->tours.data[tour].first_stop; stop != OBSRP_END;
             stop = links->stops.data[stop].next) {
            const obsrp_joint_stop *planned = &joint->stops.data[stop];
            OBSRP_PUSH(self->budget, plan->entries,
                       ((obsrp_entry){planned->item, joint->orders.data[planned->order].position,
                                      number}));
        }
    }
    if (joint->pickers.data[picker].is_available && !joint->pickers.data[picker].is_closed) {
        plan->is_changed = !moves_match(plan, state);
        plan->made_at = (obsrp_moment){self->view->time, state->moves_done + 1};
    }
    return OBSRP_OK;
}

int obsrp_plan_jointly(obsrp_plan *plans, obsrp_planner *planner, const obsrp_view *view,
                       const obsrp_joint_request *request)
{
    obsrp_budget *budget = obsrp_planner_budget(planner);
    if (planner->joint == NULL &&
        (planner->joint = obsrp_allocate(budget, 1, sizeof(obsrp_joint))) == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    obsrp_joint *joint = planner->joint;
    replanning self = {joint, budget, view, request, plans};
    OBSRP_TRY(describe(&self));
    start_tours(joint);
    for (int32_t picker = 0; picker < view->site->picker.count && joint->orders.count > 0;
         picker++) {
        if (joint->pickers.data[picker].is_available) {
            restore_plan(joint, &plans[picker], picker);
        }
    }
    int64_t shares = FREE_SHARES + complete(joint), movable = (int64_t)joint->movable.count;
    int64_t work =
        STOPS_PER_STEP * (request->work_limit / SHARES) * (shares < SHARES ? shares : SHARES);
    /* The same state gets the same plan, whatever came before it. */
    uint64_t clock;
    memcpy(&clock, &view->time, sizeof clock);
    OBSRP_TRY(obsrp_improve_jointly(
        joint, budget, obsrp_random_seeded(clock, 0),
        movable * (movable < ROUNDS_PER_ORDER ? movable : ROUNDS_PER_ORDER), joint->work + work));
    planner->work += joint->work / STOPS_PER_STEP;
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        OBSRP_TRY(hand_out(&self, picker));
    }
    return movable > 1;
}
