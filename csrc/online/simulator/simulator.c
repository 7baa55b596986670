#include "online/simulator/simulator.h"

#include <string.h>

static int32_t number_of(const obsrp_simulator *simulator, const obsrp_picker_state *picker)
{
    return (int32_t)(picker - simulator->team.data);
}

static void begin(const obsrp_simulator *simulator, obsrp_picker_state *picker,
                  obsrp_activity activity, double until)
{
    picker->activity = activity;
    picker->is_interrupted = false;
    picker->since = simulator->view.time;
    picker->until = until;
}

static int await_move(const obsrp_simulator *simulator, obsrp_picker_state *picker)
{
    begin(simulator, picker, OBSRP_DECIDING, INFINITY);
    return OBSRP_OK;
}

static int note_place(obsrp_simulator *simulator, const obsrp_picker_state *picker, double time,
                      bool is_interrupted)
{
    return simulator->record == NULL
               ? OBSRP_OK
               : obsrp_record_corner(simulator->record, simulator->budget, simulator->view.site,
                                     number_of(simulator, picker), time, &picker->place,
                                     is_interrupted);
}

/* Walks. A picker's place is brought up to date only when its walk ends. */

static inline void set_off(const obsrp_simulator *simulator, obsrp_picker_state *picker,
                           const obsrp_move *move)
{
    const obsrp_warehouse *warehouse = &simulator->view.site->warehouse;
    if (move->kind == OBSRP_WAIT && obsrp_same_place(picker->place, move->place)) {
        begin(simulator, picker, OBSRP_STANDING, obsrp_max(move->until, simulator->view.time));
        return;
    }
    picker->target = move->place;
    begin(simulator, picker, OBSRP_WALKING, INFINITY);
    if (move->kind == OBSRP_WAIT && !obsrp_is_table(warehouse)) {
        obsrp_needs_detour(warehouse, picker->place, move->place, &picker->target);
        picker->until = obsrp_max(move->until, picker->since);
    }
    picker->arrival =
        picker->since + obsrp_site_walk(simulator->view.site, picker->place, picker->target);
    picker->until = obsrp_min(picker->until, picker->arrival);
}

static int end_walk(obsrp_simulator *simulator, obsrp_picker_state *picker)
{
    const obsrp_site *site = simulator->view.site;
    double now = simulator->view.time;
    bool arrives = now >= picker->arrival;
    if (!arrives || (simulator->record != NULL && !obsrp_is_table(&site->warehouse))) {
        obsrp_corner corners[OBSRP_MAX_CORNERS];
        int32_t last =
            obsrp_walk_until(site, &picker->place, &picker->target, picker->since, now, corners) -
            1;
        for (int32_t index = 0; index < last; index++) {
            /* A walk that goes on along a cross-aisle begins with a corner that is no turn. */
            bool is_turn = !obsrp_same_place(picker->place, corners[index].place);
            picker->place = corners[index].place;
            OBSRP_TRY(is_turn ? note_place(simulator, picker, corners[index].time, false)
                              : OBSRP_OK);
        }
        picker->place = corners[last].place;
    }
    picker->place = arrives ? picker->target : picker->place;
    picker->work += now - picker->since;
    return note_place(simulator, picker, now, !arrives);
}

/* A picker who walks or stands will need a new move: at once, or on a table when it arrives. */
static int interrupt(obsrp_simulator *simulator, obsrp_picker_state *picker)
{
    if (picker->activity == OBSRP_WALKING) {
        picker->is_interrupted = true;
        if (simulator->view.time >= picker->arrival ||
            obsrp_is_table(&simulator->view.site->warehouse)) {
            return OBSRP_OK;
        }
        OBSRP_TRY(end_walk(simulator, picker));
    } else if (picker->activity == OBSRP_STANDING) {
        OBSRP_TRY(note_place(simulator, picker, simulator->view.time, true));
    } else {
        return OBSRP_OK;
    }
    return await_move(simulator, picker);
}

/* Those who wait think again, since the work can now be shared anew. */
static int wake_team(obsrp_simulator *simulator)
{
    for (int32_t number = 0; number < simulator->view.site->picker.count; number++) {
        if (simulator->team.data[number].move.kind == OBSRP_WAIT) {
            OBSRP_TRY(interrupt(simulator, &simulator->team.data[number]));
        }
    }
    return OBSRP_OK;
}

/* Windows. */

/* Sets up the next tour: at once, or at the start of a later window. */
static int set_up(obsrp_simulator *simulator, obsrp_picker_state *picker)
{
    obsrp_view *view = &simulator->view;
    int32_t number = number_of(simulator, picker);
    obsrp_window window = obsrp_next_window(&view->site->picker, number, view->time);
    picker->window_end = window.end;
    begin(simulator, picker, OBSRP_SETTING_UP, window.start + view->site->picker.setup_time);
    if (window.start == view->time) {
        return OBSRP_OK;
    }
    for (obsrp_known_order *order = view->queue; picker->num_claims > 0; order++) {
        if (order->picker == number) {
            obsrp_set_claim(simulator, order, OBSRP_NOBODY);
        }
    }
    return wake_team(simulator);
}

static bool is_off_duty(const obsrp_view *view, const obsrp_picker_state *picker)
{
    return view->time >= picker->window_end && picker->cart.num_orders == 0 &&
           obsrp_same_place(picker->place, view->site->warehouse.depot);
}

/* Ends a wait when the picker has to start for the depot. If that is before it would get to the
 * place of the wait, it waits at the depot. */
static obsrp_move wait_within_window(const obsrp_view *view, const obsrp_move *wait)
{
    const obsrp_site *site = view->site;
    obsrp_point via = view->place;
    if (!obsrp_is_table(&site->warehouse)) {
        obsrp_needs_detour(&site->warehouse, view->place, wait->place, &via);
    }
    double arrival = view->time + obsrp_site_walk(site, view->place, via) +
                     obsrp_site_walk(site, via, wait->place);
    double leave = obsrp_window_end(view) - obsrp_walk_home(site, wait->place);
    if (arrival < leave) {
        return obsrp_wait_move(wait->place, obsrp_min(wait->until, leave));
    }
    double home = view->time + obsrp_walk_home(site, view->place);
    return obsrp_wait_move(site->warehouse.depot,
                           obsrp_min(wait->until, obsrp_max(obsrp_window_end(view), home)));
}

/* Picks and deliveries. */

/* Orders mostly leave near the front of the queue, so it is the front that moves up. */
static void leave_queue(obsrp_simulator *simulator, int32_t position)
{
    obsrp_view *view = &simulator->view;
    obsrp_set_claim(simulator, &view->queue[position], OBSRP_NOBODY);
    view->queue_items -= view->queue[position].num_items;
    memmove(view->queue + 1, view->queue, (size_t)position * sizeof *view->queue);
    view->queue++;
    view->queue_length--;
}

static int join_cart(obsrp_simulator *simulator, obsrp_picker_state *picker, int32_t position)
{
    obsrp_cart *cart = &picker->cart;
    obsrp_cart_memory *memory = &simulator->carts.data[number_of(simulator, picker)];
    obsrp_known_order order = simulator->view.queue[position];
    OBSRP_TRY(OBSRP_RESERVE(simulator->budget, memory->items, cart->num_items + order.num_items));
    OBSRP_TRY(OBSRP_RESERVE(simulator->budget, memory->orders, cart->num_orders + 1));
    cart->items = memory->items.data;
    cart->orders = memory->orders.data;
    for (int32_t index = 0; index < order.num_items; index++) {
        cart->items[cart->num_items++] = obsrp_item_of(&order, index);
    }
    cart->orders[cart->num_orders++] = order;
    cart->load += order.size;
    leave_queue(simulator, position);
    for (int32_t number = 0; number < simulator->view.site->picker.count; number++) {
        obsrp_picker_state *other = &simulator->team.data[number];
        if (other != picker && other->move.item.order == order.key &&
            other->move.kind == OBSRP_PICK) {
            OBSRP_TRY(interrupt(simulator, other));
        }
    }
    return OBSRP_OK;
}

/* At the item: picks it, or stands until its release. */
static int try_pick(obsrp_simulator *simulator, obsrp_picker_state *picker)
{
    const obsrp_view *view = &simulator->view;
    obsrp_cart *cart = &picker->cart;
    obsrp_item item = picker->move.item;
    if (obsrp_position_in(cart, item) < 0) {
        int32_t position = obsrp_find_in_queue(view, item.order);
        if (position < 0) {
            return OBSRP_ERROR_BAD_ARGUMENT;
        }
        if (!view->queue[position].released) {
            begin(simulator, picker, OBSRP_STANDING, INFINITY);
            return OBSRP_OK;
        }
        OBSRP_TRY(join_cart(simulator, picker, position));
    }
    for (int32_t at = obsrp_position_in(cart, item), end = --cart->num_items; at < end; at++) {
        cart->items[at] = cart->items[at + 1];
    }
    picker->moves_done++;
    begin(simulator, picker, OBSRP_PICKING, view->time + view->site->picker.pick_time);
    return OBSRP_OK;
}

static int end_pick(obsrp_simulator *simulator, obsrp_picker_state *picker)
{
    picker->detours = 0;
    picker->work += simulator->view.site->picker.pick_time;
    if (simulator->record != NULL) {
        obsrp_recorded_pick pick = {picker->move.item.place, simulator->view.time,
                                    number_of(simulator, picker)};
        OBSRP_PUSH(simulator->budget, simulator->record->picks, pick);
    }
    return await_move(simulator, picker);
}

static int deliver(obsrp_simulator *simulator, obsrp_picker_state *picker)
{
    const obsrp_view *view = &simulator->view;
    obsrp_cart *cart = &picker->cart;
    if (simulator->record != NULL) {
        OBSRP_TRY(obsrp_record_delivery(simulator->record, simulator->budget, view,
                                        number_of(simulator, picker)));
    }
    if (!obsrp_is_linear(view->objective)) {
        for (int32_t at = 0; at < cart->num_orders; at++) {
            simulator->cost += obsrp_cost_at(obsrp_known_cost(view, &cart->orders[at]), view->time);
        }
        simulator->cost += obsrp_labour_cost(view, picker);
    }
    simulator->undelivered -= cart->num_orders;
    simulator->open_orders -= cart->num_orders;
    cart->num_orders = 0;
    cart->load = picker->work = 0;
    picker->moves_done++;
    picker->detours = 0;
    return set_up(simulator, picker);
}

static int end_set_up(obsrp_simulator *simulator, obsrp_picker_state *picker)
{
    picker->ready_since = simulator->view.time;
    OBSRP_TRY(wake_team(simulator));
    return await_move(simulator, picker);
}

static int after_walk(obsrp_simulator *simulator, obsrp_picker_state *picker)
{
    const obsrp_move *move = &picker->move;
    switch (move->kind) {
    case OBSRP_PICK:
        return picker->is_interrupted ? await_move(simulator, picker) : try_pick(simulator, picker);
    case OBSRP_DELIVER:
        return deliver(simulator, picker);
    case OBSRP_WALK:
        picker->moves_done++;
        picker->detours++;
        return await_move(simulator, picker);
    case OBSRP_WAIT:
        break;
    }
    if (picker->is_interrupted || simulator->view.time >= move->until) {
        return await_move(simulator, picker);
    }
    set_off(simulator, picker, move);
    return OBSRP_OK;
}

static int end_activity(obsrp_simulator *simulator, obsrp_picker_state *picker)
{
    if (picker->activity == OBSRP_WALKING) {
        OBSRP_TRY(end_walk(simulator, picker));
        return after_walk(simulator, picker);
    }
    OBSRP_TRY(note_place(simulator, picker, simulator->view.time, false));
    return picker->activity == OBSRP_PICKING      ? end_pick(simulator, picker)
           : picker->activity == OBSRP_SETTING_UP ? end_set_up(simulator, picker)
                                                  : await_move(simulator, picker);
}

/* The stream's events. */

static void announce(obsrp_simulator *simulator, const obsrp_known_order *order)
{
    obsrp_view *view = &simulator->view;
    view->queue[view->queue_length] = *order;
    view->queue[view->queue_length++].picker = OBSRP_NOBODY;
    view->queue_items += order->num_items;
    view->num_unreleased += !order->released;
    view->closed = --simulator->unannounced == 0;
    simulator->open_orders += order->released;
    if (view->site->demand != NULL) {
        obsrp_arrivals_observe(view->site->demand, &view->arrivals, order->release);
    }
}

static void reveal(obsrp_simulator *simulator, const obsrp_event *event)
{
    obsrp_view *view = &simulator->view;
    view->news += event->kind != OBSRP_RELEASE || event->time != event->order.release;
    if (event->kind == OBSRP_ANNOUNCEMENT) {
        announce(simulator, &event->order);
        return;
    }
    int32_t position = view->queue_length - 1;
    while (view->queue[position].key != event->order.key) {
        position--;
    }
    view->num_unreleased--;
    if (event->kind == OBSRP_WITHDRAWAL) {
        leave_queue(simulator, position);
        return;
    }
    view->queue[position].release = event->time;
    view->queue[position].released = true;
    simulator->open_orders++;
}

static double next_event_time(const obsrp_simulator *simulator)
{
    const obsrp_stream *stream = simulator->stream;
    return simulator->next_event < stream->events.count
               ? stream->events.data[simulator->next_event].time
               : INFINITY;
}

/* Reveals all that happens now. News interrupts any walk, and any event ends a wait. */
static int reveal_all(obsrp_simulator *simulator)
{
    const obsrp_view *view = &simulator->view;
    int64_t news = view->news;
    while (next_event_time(simulator) <= view->time) {
        reveal(simulator, &simulator->stream->events.data[simulator->next_event++]);
    }
    for (int32_t number = 0; number < view->site->picker.count; number++) {
        obsrp_picker_state *picker = &simulator->team.data[number];
        picker->detours = 0;
        bool is_told =
            view->news != news && !(simulator->keeps_walking && picker->activity == OBSRP_WALKING);
        if (is_told || picker->move.kind == OBSRP_WAIT) {
            OBSRP_TRY(interrupt(simulator, picker));
        } else if (picker->activity == OBSRP_STANDING) {
            OBSRP_TRY(note_place(simulator, picker, view->time, true));
            OBSRP_TRY(try_pick(simulator, picker));
        }
    }
    return OBSRP_OK;
}

/* The loop. */

static void run_clock(obsrp_simulator *simulator, double time)
{
    obsrp_objective objective = simulator->view.objective;
    if (obsrp_is_linear(objective)) {
        double rate = obsrp_is_sum(objective) ? objective.turnover * simulator->open_orders : 1;
        simulator->cost += rate * (time - simulator->view.time);
    }
    simulator->view.time = time;
}

static int turn_to(obsrp_simulator *simulator, const obsrp_picker_state *picker)
{
    obsrp_see_as(&simulator->view, number_of(simulator, picker));
    return OBSRP_OK;
}

/* Of all that happens at one time, the stream's events come first, then the ends of activities,
 * and the moves last. So whoever is asked for a move sees all that has happened by then. */
static int run_until_decision(obsrp_simulator *simulator)
{
    obsrp_picker_state *team = simulator->team.data,
                       *end = team + simulator->view.site->picker.count;
    while (!obsrp_is_over(simulator)) {
        obsrp_picker_state *first = team,
                           *deciding = team->activity == OBSRP_DECIDING ? team : NULL;
        for (obsrp_picker_state *picker = team + 1; picker < end; picker++) {
            first = picker->until < first->until ? picker : first;
            deciding = deciding == NULL && picker->activity == OBSRP_DECIDING ? picker : deciding;
        }
        double event = next_event_time(simulator), time = obsrp_min(event, first->until);
        if (deciding != NULL && time > simulator->view.time) {
            if (!is_off_duty(&simulator->view, deciding)) {
                return turn_to(simulator, deciding);
            }
            OBSRP_TRY(set_up(simulator, deciding));
            continue;
        }
        if (time == INFINITY) {
            return OBSRP_ERROR_BAD_ARGUMENT;
        }
        run_clock(simulator, time);
        OBSRP_TRY(event == time ? reveal_all(simulator) : end_activity(simulator, first));
    }
    return turn_to(simulator, &team[simulator->view.picker]);
}

static int claim_for(obsrp_simulator *simulator, const obsrp_move *move)
{
    obsrp_view *view = &simulator->view;
    if (move->kind == OBSRP_WAIT && move->until == INFINITY) {
        obsrp_simulator_claim(simulator, NULL, 0);
    } else if (move->kind == OBSRP_PICK && obsrp_is_team(view) &&
               obsrp_find_in_cart(view, move->item) < 0) {
        int32_t position = obsrp_find_in_queue(view, move->item.order);
        if (position < 0) {
            return OBSRP_ERROR_BAD_ARGUMENT;
        }
        obsrp_set_claim(simulator, &view->queue[position], view->picker);
    }
    return OBSRP_OK;
}

int obsrp_simulator_step(obsrp_simulator *simulator, const obsrp_move *move)
{
    const obsrp_view *view = &simulator->view;
    obsrp_picker_state *picker = &simulator->team.data[view->picker];
    if (move->kind == OBSRP_DELIVER && !obsrp_can_deliver(view)) {
        return OBSRP_ERROR_BAD_ARGUMENT;
    }
    OBSRP_TRY(claim_for(simulator, move));
    bool is_limited = move->kind == OBSRP_WAIT && picker->window_end < INFINITY;
    picker->move = is_limited ? wait_within_window(view, move) : *move;
    picker->detours += move->kind == OBSRP_WAIT; /* until an event resets them */
    set_off(simulator, picker, &picker->move);
    /* After news the whole team needs moves, and asking each in turn takes only one pass. */
    const obsrp_picker_state *end = simulator->team.data + view->site->picker.count;
    for (const obsrp_picker_state *next = picker + 1; next < end && picker->until > view->time;
         next++) {
        if (next->activity == OBSRP_DECIDING) {
            return is_off_duty(view, next) ? run_until_decision(simulator)
                                           : turn_to(simulator, next);
        }
    }
    return run_until_decision(simulator);
}

int obsrp_simulator_start(obsrp_simulator *simulator, const obsrp_site *site,
                          obsrp_objective objective, obsrp_forecast forecast)
{
    OBSRP_TRY(OBSRP_RESERVE(simulator->budget, simulator->team, site->picker.count));
    obsrp_view view = {
        .site = site, .objective = objective, .forecast = forecast, .team = simulator->team.data};
    for (int32_t picker = 0; picker < site->picker.count; picker++) {
        obsrp_window window = obsrp_next_window(&site->picker, picker, 0);
        simulator->team.data[picker] =
            (obsrp_picker_state){.activity = OBSRP_SETTING_UP,
                                 .place = site->warehouse.depot,
                                 .until = window.start + site->picker.setup_time,
                                 .window_end = window.end,
                                 .move = obsrp_deliver_move(&view)};
    }
    OBSRP_TRY(obsrp_simulator_resume(simulator, &view));
    if (simulator->record != NULL) {
        OBSRP_TRY(obsrp_record_start(simulator->record, simulator->budget, site));
    }
    return run_until_decision(simulator);
}
