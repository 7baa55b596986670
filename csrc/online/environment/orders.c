#include "online/environment/orders.h"

#include "online/replanning/plan.h"

/* In time units. A route that is slower than this the other way round is not offered. */
#define MOST_REVERSAL 0.25
#define LONG_PAUSE (4 * OBSRP_PAUSE)

void obsrp_orders_clear(obsrp_orders_level *level)
{
    for (size_t picker = 0; picker < level->assignments.count; picker++) {
        obsrp_assignment_clear(&level->assignments.data[picker]);
    }
    obsrp_release(level->assignments.data);
    obsrp_release(level->changed.data);
    obsrp_release(level->options.data);
    obsrp_release(level->shown.data);
    obsrp_release(level->reversed.stops.data);
}

int obsrp_orders_start(obsrp_orders_level *level, int32_t num_pickers, obsrp_budget *budget)
{
    while (level->assignments.count > (size_t)num_pickers) {
        obsrp_assignment_clear(&level->assignments.data[--level->assignments.count]);
    }
    while (level->assignments.count < (size_t)num_pickers) {
        OBSRP_PUSH(budget, level->assignments, (obsrp_assignment){0});
    }
    for (int32_t picker = 0; picker < num_pickers; picker++) {
        obsrp_assignment *assignment = &level->assignments.data[picker];
        assignment->members.count = assignment->tour.stops.count = 0;
        assignment->load = 0;
        assignment->moves_done = 0;
    }
    level->changed.count = level->options.count = level->shown.count = 0;
    return OBSRP_OK;
}

int obsrp_orders_copy(obsrp_orders_level *to, const obsrp_orders_level *from, obsrp_budget *budget)
{
    OBSRP_TRY(obsrp_orders_start(to, (int32_t)from->assignments.count, budget));
    for (size_t picker = 0; picker < from->assignments.count; picker++) {
        OBSRP_TRY(obsrp_assignment_copy(&to->assignments.data[picker],
                                        &from->assignments.data[picker], budget));
    }
    OBSRP_COPY(budget, to->changed, from->changed);
    OBSRP_COPY(budget, to->options, from->options);
    OBSRP_COPY(budget, to->shown, from->shown);
    return obsrp_tour_copy(&to->reversed, &from->reversed, budget);
}

static obsrp_option *option_for(obsrp_orders_level *level, const obsrp_view *view, uint64_t key)
{
    size_t position = (size_t)obsrp_find_in_queue(view, key);
    return position < level->options.count ? &level->options.data[position] : NULL;
}

/* A teammate keeps the order that it is walking to. */
static void mark_holder(obsrp_orders_level *level, const obsrp_view *view, int32_t picker)
{
    const obsrp_assignment *assignment = &level->assignments.data[picker];
    const obsrp_picker_state *state = &view->team[picker];
    bool is_fetching = state->move.kind == OBSRP_PICK && state->activity != OBSRP_DECIDING;
    for (size_t index = 0; index < assignment->members.count; index++) {
        const obsrp_member *member = &assignment->members.data[index];
        uint64_t key = member->order.key;
        obsrp_option *option = member->is_started ? NULL : option_for(level, view, key);
        if (option != NULL) {
            option->holder = picker;
            option->is_allowed =
                picker == view->picker ||
                (option->is_allowed && !(is_fetching && state->move.item.order == key));
        }
    }
}

static int list_options(obsrp_orders_level *level, const obsrp_routing *routing,
                        const obsrp_view *view)
{
    int32_t count =
        view->queue_length < OBSRP_MOST_PLANNED ? view->queue_length : OBSRP_MOST_PLANNED;
    OBSRP_TRY(OBSRP_RESERVE(obsrp_planner_budget(routing->planner), level->options, count));
    level->options.count = (size_t)count;
    double load = obsrp_own_assignment(level, view)->load;
    for (int32_t position = 0; position < count; position++) {
        bool fits = obsrp_fits(&view->site->picker, load + view->queue[position].size);
        level->options.data[position] = (obsrp_option){OBSRP_NOBODY, fits, false, 0, 0};
    }
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        mark_holder(level, view, picker);
    }
    for (size_t index = 0; index < level->changed.count; index++) {
        option_for(level, view, level->changed.data[index])->is_allowed = false;
    }
    return OBSRP_OK;
}

/* Masks the orders with which the tour would overrun its window. Returns the number allowed. */
static int time_options(obsrp_orders_level *level, const obsrp_routing *routing,
                        const obsrp_view *view)
{
    const obsrp_tour *tour = &obsrp_own_assignment(level, view)->tour;
    int allowed = 0;
    for (size_t position = 0; position < level->options.count; position++) {
        obsrp_option *option = &level->options.data[position];
        const obsrp_known_order *order = &view->queue[position];
        option->end_with = option->end_without = tour->end;
        if (option->holder == view->picker) {
            option->end_without = obsrp_tour_end_without(tour, view->site, order->key);
        } else {
            OBSRP_TRY(obsrp_tour_end_with(routing, tour, order, obsrp_time_to_release(view, order),
                                          &option->end_with));
            option->is_allowed &=
                obsrp_can_count_on(view, order) && obsrp_ends_in_window(view, option->end_with);
        }
        allowed += option->is_allowed;
    }
    return allowed;
}

/* The order with the least rank gets the next slot. A quarter of the slots go to the most urgent,
 * up to a quarter to the tour's own that add most, and the rest to those that would add least. */
static double rank(const obsrp_orders_level *level, const obsrp_view *view, size_t position,
                   int32_t quarter)
{
    const obsrp_option *option = &level->options.data[position];
    const obsrp_known_order *order = &view->queue[position];
    double added = option->end_with - option->end_without, last = 1e30;
    bool is_own = option->holder == view->picker;
    if (quarter == 0) {
        return option->holder == OBSRP_NOBODY && option->is_allowed ? obsrp_free_time(view, order)
                                                                    : last;
    }
    if (is_own) {
        return quarter == 1 && option->is_allowed ? -added - 1e9 : last;
    }
    return added + (option->is_allowed ? 0 : 1e9) - order->num_items * view->site->picker.pick_time;
}

static int fill_slots(obsrp_orders_level *level, const obsrp_routing *routing,
                      const obsrp_view *view, int32_t num_slots)
{
    obsrp_option *options = level->options.data;
    size_t count = level->options.count;
    bool all_fit = count <= (size_t)num_slots;
    for (int32_t slot = 0; slot < num_slots && !all_fit; slot++) {
        size_t best = 0;
        double least = INFINITY;
        for (size_t position = 0; position < count; position++) {
            double own = options[position].is_shown
                             ? INFINITY
                             : rank(level, view, position, 4 * slot / num_slots);
            best = own < least ? position : best;
            least = obsrp_min(own, least);
        }
        options[best].is_shown = true;
    }
    for (size_t position = 0; position < count; position++) {
        if (all_fit || options[position].is_shown) {
            OBSRP_PUSH(obsrp_planner_budget(routing->planner), level->shown, (int32_t)position);
        }
    }
    return OBSRP_OK;
}

static bool may_get_news(const obsrp_view *view)
{
    return !view->closed || view->num_unreleased > 0;
}

/* After the last release a picker may still leave the queue to others, but one of them works. */
static bool is_teammate_working(const obsrp_orders_level *level, const obsrp_view *view)
{
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        if (picker != view->picker && level->assignments.data[picker].members.count > 0) {
            return true;
        }
    }
    return false;
}

/* Whether a cart is still back within the window after a wait, wherever that ends. */
static bool can_deliver_after(const obsrp_orders_level *level, const obsrp_view *view,
                              int32_t action)
{
    if (obsrp_window_end(view) == INFINITY) {
        return true;
    }
    obsrp_move move = obsrp_orders_move(level, view, action);
    double walk = obsrp_site_walk(view->site, view->place, move.place);
    return obsrp_ends_in_window(view, obsrp_max(move.until - view->time, walk) +
                                          obsrp_walk_home(view->site, move.place));
}

static void mask_waits(const obsrp_orders_level *level, const obsrp_view *view, bool *mask)
{
    bool is_empty = view->cart.num_orders == 0, can_wait = may_get_news(view);
    bool has_room = view->cart.load < view->site->picker.capacity;
    bool may_wait = can_wait && (is_empty || (has_room && !obsrp_is_sum(view->objective)));
    bool may_pause = can_wait && has_room && view->detours < OBSRP_MAX_DETOURS &&
                     (!is_empty || view->queue_length > 0);
    for (int32_t action = OBSRP_WAIT_HERE; action < OBSRP_NUM_MOVES; action++) {
        mask[action] = action < OBSRP_PAUSE_HERE ? may_wait : may_pause;
        mask[action] = mask[action] && (is_empty || can_deliver_after(level, view, action));
    }
    mask[OBSRP_WAIT_AT_POST] &= obsrp_is_team(view);
    mask[OBSRP_WAIT_HERE] |=
        is_empty && (obsrp_window_end(view) < INFINITY || is_teammate_working(level, view));
}

static int mask_moves(obsrp_orders_level *level, const obsrp_routing *routing,
                      const obsrp_view *view, bool *mask)
{
    const obsrp_tour *tour = &obsrp_own_assignment(level, view)->tour;
    if (tour->stops.count == 0) {
        mask_waits(level, view, mask);
    } else if (tour->stops.count > 1 && may_get_news(view) &&
               view->cart.load < view->site->picker.capacity) {
        OBSRP_TRY(obsrp_tour_copy(&level->reversed, tour, obsrp_planner_budget(routing->planner)));
        obsrp_tour_reverse(&level->reversed, view->site);
        mask[OBSRP_SET_OFF_REVERSED] =
            level->reversed.end < tour->end + MOST_REVERSAL * view->site->time_unit &&
            obsrp_ends_in_window(view, level->reversed.end);
    }
    return OBSRP_OK;
}

int obsrp_orders_offer(obsrp_orders_level *level, const obsrp_routing *routing,
                       const obsrp_view *view, int32_t num_slots, bool *mask)
{
    obsrp_assignment *own = obsrp_own_assignment(level, view);
    bool begins = level->changed.count == 0;
    level->shown.count = level->options.count = 0;
    if (begins) {
        obsrp_assignment_update(own, view, view->picker);
    }
    mask[OBSRP_SET_OFF] = own->members.count > 0;
    if (begins && own->news == view->news && own->tour.stops.count > 0) {
        return OBSRP_OK;
    }
    for (int32_t picker = 0; begins && picker < view->site->picker.count; picker++) {
        if (picker != view->picker) {
            obsrp_assignment_update(&level->assignments.data[picker], view, picker);
        }
    }
    if (begins && view->forecast.notice > 0) {
        OBSRP_TRY(obsrp_tour_improve(routing, &own->tour)); /* releases have come nearer */
    }
    OBSRP_TRY(mask_moves(level, routing, view, mask));
    OBSRP_TRY(list_options(level, routing, view));
    int allowed;
    OBSRP_TRY(allowed = time_options(level, routing, view));
    if (!mask[OBSRP_SET_OFF] && !mask[OBSRP_WAIT_HERE] && allowed == 0) {
        /* The picker has dropped all that there is to do, and cannot wait. */
        level->options.data[0].is_allowed = true;
    }
    OBSRP_TRY(fill_slots(level, routing, view, num_slots));
    for (size_t slot = 0; slot < level->shown.count; slot++) {
        mask[OBSRP_NUM_MOVES + slot] = level->options.data[level->shown.data[slot]].is_allowed;
    }
    return OBSRP_OK;
}

void obsrp_mask_strictly(const obsrp_orders_level *level, const obsrp_view *view, bool *mask)
{
    bool can_add = false;
    for (size_t slot = 0; slot < level->shown.count; slot++) {
        int32_t holder = level->options.data[level->shown.data[slot]].holder;
        mask[OBSRP_NUM_MOVES + slot] &= holder != view->picker;
        can_add |= mask[OBSRP_NUM_MOVES + slot] && holder == OBSRP_NOBODY;
    }
    for (int32_t action = OBSRP_WAIT_HERE; action < OBSRP_NUM_MOVES; action++) {
        mask[action] &= !can_add;
    }
}

int32_t obsrp_orders_default(const obsrp_orders_level *level, const bool *mask)
{
    for (size_t slot = 0; slot < level->shown.count && !mask[OBSRP_SET_OFF]; slot++) {
        if (mask[OBSRP_NUM_MOVES + slot] &&
            level->options.data[level->shown.data[slot]].holder == OBSRP_NOBODY) {
            return OBSRP_NUM_MOVES + (int32_t)slot;
        }
    }
    return mask[OBSRP_SET_OFF] ? OBSRP_SET_OFF : OBSRP_WAIT_HERE;
}

/* The best of the site's places to wait that no teammate has chosen. */
static obsrp_point free_post(const obsrp_view *view)
{
    for (int32_t index = 0; index < view->site->num_idle_places; index++) {
        obsrp_point post = view->site->idle_places[OBSRP_OUTPOST][index];
        bool is_taken = false;
        for (int32_t picker = 0; picker < view->site->picker.count && !is_taken; picker++) {
            const obsrp_move *move = &view->team[picker].move;
            is_taken = picker != view->picker && move->kind == OBSRP_WAIT &&
                       obsrp_same_place(move->place, post);
        }
        if (!is_taken) {
            return post;
        }
    }
    return view->place;
}

static obsrp_point waiting_place(const obsrp_view *view, int32_t action)
{
    switch (action) {
    case OBSRP_WAIT_HERE:
    case OBSRP_PAUSE_HERE:
        return view->place;
    case OBSRP_WAIT_AT_DEPOT:
        return view->site->warehouse.depot;
    case OBSRP_WAIT_AT_CENTRE:
        return view->site->centre;
    case OBSRP_WAIT_AT_MEDIAN:
        return view->site->demand->median;
    case OBSRP_WAIT_AT_POST:
        return free_post(view);
    default:
        return view->site->outpost;
    }
}

obsrp_move obsrp_orders_move(const obsrp_orders_level *level, const obsrp_view *view,
                             int32_t action)
{
    if (action >= OBSRP_WAIT_HERE) {
        double length = action < OBSRP_PAUSE_HERE              ? INFINITY
                        : action < OBSRP_LONG_PAUSE_TO_OUTPOST ? OBSRP_PAUSE
                                                               : LONG_PAUSE;
        return obsrp_wait_move(waiting_place(view, action),
                               view->time + length * view->site->time_unit);
    }
    const obsrp_tour *tour =
        action == OBSRP_SET_OFF ? &obsrp_own_assignment(level, view)->tour : &level->reversed;
    return tour->stops.count > 0 ? obsrp_pick_move(tour->stops.data[0].item)
                                 : obsrp_deliver_move(view);
}

static int change(obsrp_orders_level *level, const obsrp_routing *routing, const obsrp_view *view,
                  int32_t position)
{
    const obsrp_known_order *order = &view->queue[position];
    int32_t holder = level->options.data[position].holder;
    OBSRP_PUSH(obsrp_planner_budget(routing->planner), level->changed, order->key);
    if (holder != OBSRP_NOBODY) {
        OBSRP_TRY(obsrp_unassign(&level->assignments.data[holder], routing, order->key));
    }
    return holder == view->picker
               ? OBSRP_OK
               : obsrp_assign(obsrp_own_assignment(level, view), routing, view, order);
}

int obsrp_orders_take(obsrp_orders_level *level, const obsrp_routing *routing,
                      const obsrp_view *view, int32_t action, obsrp_move *move)
{
    if (action >= OBSRP_NUM_MOVES) {
        return change(level, routing, view, level->shown.data[action - OBSRP_NUM_MOVES]);
    }
    obsrp_assignment *own = obsrp_own_assignment(level, view);
    *move = obsrp_orders_move(level, view, action);
    if (action == OBSRP_SET_OFF_REVERSED) {
        obsrp_tour_reverse(&own->tour, view->site);
    }
    own->news = view->news;
    level->changed.count = 0;
    return 1;
}
