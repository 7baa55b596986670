#include "online/simulator/snapshot.h"

#include "model/bits.h"

/* The arrays of a view, which the simulator then copies. */
typedef struct {
    obsrp_picker_state *team;
    obsrp_known_order *queue, *carried;
    obsrp_item *lacking;
} view_memory;

static uint64_t key_of(int32_t order)
{
    return obsrp_scramble((uint64_t)order + 1);
}

obsrp_move obsrp_read_move(const obsrp_snapshot *snapshot, const obsrp_reported_move *move)
{
    if (move->kind != OBSRP_PICK) {
        return (obsrp_move){move->kind, {NULL, 0}, move->place, move->until};
    }
    obsrp_known_order order = obsrp_order_at(snapshot->instance, move->order, key_of(move->order));
    return obsrp_pick_move(obsrp_item_of(&order, move->item));
}

obsrp_reported_move obsrp_report_move(const obsrp_snapshot *snapshot, const obsrp_move *move,
                                      int32_t picker)
{
    obsrp_reported_move reported = {picker, move->kind, 0, 0, move->place, move->until};
    if (move->kind == OBSRP_PICK) {
        const obsrp_instance *instance = snapshot->instance;
        int32_t item = (int32_t)(move->item.place - instance->items);
        for (int32_t count = instance->num_orders; count > 1; count -= count / 2) {
            reported.order +=
                instance->first_item[reported.order + count / 2] <= item ? count / 2 : 0;
        }
        reported.item = item - instance->first_item[reported.order];
    }
    return reported;
}

static bool has_cart(const obsrp_snapshot *snapshot, int32_t picker)
{
    for (int32_t index = 0; index < snapshot->instance->num_orders; index++) {
        if (snapshot->orders[index].picker == picker && snapshot->orders[index].is_in_cart) {
            return true;
        }
    }
    return false;
}

/* From when a picker is ready, until it has to be back. One who is at the depot outside its windows
 * is ready in the next. One who is under way outside them is overdue. */
static obsrp_window ready_window(const obsrp_snapshot *snapshot, int32_t picker)
{
    const obsrp_site *site = snapshot->site;
    const obsrp_reported_picker *reported = &snapshot->pickers[picker];
    double ready = obsrp_max(reported->ready, snapshot->time), setup = site->picker.setup_time;
    /* The set-up is over by then, and none begins before time 0. */
    obsrp_window window = obsrp_next_window(&site->picker, picker, ready - setup);
    if (window.start <= obsrp_max(ready - setup, 0)) {
        return (obsrp_window){ready, window.end};
    }
    bool is_home = obsrp_same_place(reported->place, site->warehouse.depot);
    return is_home && !has_cart(snapshot, picker)
               ? (obsrp_window){window.start + setup, window.end}
               : (obsrp_window){ready, window.start <= ready ? window.end : ready};
}

/* Also sets the clock, which has nothing to decide until some picker is ready. */
static void place_pickers(obsrp_view *view, obsrp_picker_state *team,
                          const obsrp_snapshot *snapshot)
{
    int32_t count = view->site->picker.count;
    for (int32_t picker = 0; picker < count; picker++) {
        obsrp_point place = snapshot->pickers[picker].place;
        obsrp_window window = ready_window(snapshot, picker);
        team[picker] = (obsrp_picker_state){.place = place,
                                            .until = window.start,
                                            .window_end = window.end,
                                            .move = obsrp_walk_move(place)};
        view->picker = window.start < view->time ? picker : view->picker;
        view->time = obsrp_min(window.start, view->time);
    }
    for (obsrp_picker_state *state = team; state < team + count; state++) {
        bool is_busy = state->until > view->time;
        bool is_home = obsrp_same_place(state->place, view->site->warehouse.depot);
        state->activity = !is_busy ? OBSRP_DECIDING : is_home ? OBSRP_SETTING_UP : OBSRP_PICKING;
        state->since = view->time;
        state->until = is_busy ? state->until : INFINITY;
    }
}

static void put_in_cart(obsrp_cart *cart, view_memory *room, const obsrp_known_order *order,
                        const uint8_t *is_picked)
{
    if (cart->num_orders++ == 0) {
        cart->orders = room->carried;
        cart->items = room->lacking;
    }
    *room->carried++ = *order;
    cart->load += order->size;
    for (int32_t item = 0; item < order->num_items; item++) {
        if (!is_picked[item]) {
            *room->lacking++ = obsrp_item_of(order, item);
            cart->num_items++;
        }
    }
}

static void place_orders(obsrp_view *view, view_memory room, const obsrp_snapshot *snapshot)
{
    const obsrp_instance *instance = snapshot->instance;
    for (int32_t index = 0; index < instance->num_orders; index++) {
        obsrp_reported_order reported = snapshot->orders[index];
        obsrp_known_order order = obsrp_order_at(instance, reported.order, key_of(reported.order));
        order.released = order.release <= view->time;
        order.picker = (int16_t)reported.picker;
        if (reported.is_in_cart) {
            put_in_cart(&room.team[reported.picker].cart, &room, &order,
                        snapshot->is_picked + instance->first_item[reported.order]);
            continue;
        }
        view->queue[view->queue_length++] = order;
        view->queue_items += order.num_items;
        view->num_unreleased += !order.released;
        if (reported.picker != OBSRP_NOBODY) {
            room.team[reported.picker].num_claims++;
        }
    }
}

static int fill_stream(obsrp_stream *stream, obsrp_budget *budget, const obsrp_view *view,
                       bool closed)
{
    obsrp_stream_empty(stream);
    for (int32_t position = 0; position < view->queue_length; position++) {
        obsrp_known_order order = view->queue[position];
        if (!order.released) {
            OBSRP_TRY(obsrp_stream_add(stream, budget, OBSRP_RELEASE, order.release, order));
        }
    }
    obsrp_stream_sort(stream);
    obsrp_known_order last = {.places = &view->site->warehouse.depot,
                              .key = key_of(INT32_MAX),
                              .release = OBSRP_FAR_FUTURE,
                              .due = INFINITY,
                              .size = view->site->picker.capacity,
                              .num_items = 1,
                              .released = true};
    return closed ? OBSRP_OK
                  : obsrp_stream_add(stream, budget, OBSRP_ANNOUNCEMENT, last.release, last);
}

int obsrp_restore(obsrp_simulator *simulator, obsrp_stream *stream, obsrp_budget *stream_budget,
                  const obsrp_snapshot *snapshot, obsrp_objective objective,
                  obsrp_forecast forecast)
{
    const obsrp_instance *instance = snapshot->instance;
    obsrp_budget *budget = simulator->budget;
    size_t orders = (size_t)instance->num_orders, items = (size_t)instance->first_item[orders];
    view_memory memory = {
        obsrp_allocate(budget, (size_t)snapshot->site->picker.count, sizeof *memory.team),
        obsrp_allocate(budget, orders + 1, sizeof *memory.queue),
        obsrp_allocate(budget, orders + 1, sizeof *memory.carried),
        obsrp_allocate(budget, items + 1, sizeof *memory.lacking)};
    int status = OBSRP_ERROR_NO_MEMORY;
    if (memory.team && memory.queue && memory.carried && memory.lacking) {
        /* Nobody knows what the last plan took into account, so all is news. */
        obsrp_view view = {.site = snapshot->site,
                           .objective = objective,
                           .forecast = forecast,
                           .time = INFINITY,
                           .team = memory.team,
                           .queue = memory.queue,
                           .news = 1};
        place_pickers(&view, memory.team, snapshot);
        place_orders(&view, memory, snapshot);
        obsrp_see_as(&view, view.picker);
        view.arrivals.time = view.time;
        simulator->stream = stream;
        simulator->record = NULL;
        status = fill_stream(stream, stream_budget, &view, snapshot->closed);
        status = status < 0 ? status : obsrp_simulator_resume(simulator, &view);
    }
    obsrp_release(memory.team);
    obsrp_release(memory.queue);
    obsrp_release(memory.carried);
    obsrp_release(memory.lacking);
    return status;
}
