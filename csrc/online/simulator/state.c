/* A simulator's state between moves: its memory, copies of it, its cost and its claims. */
#include "online/simulator/simulator.h"

void obsrp_simulator_clear(obsrp_simulator *simulator)
{
    for (size_t picker = 0; picker < simulator->carts.count; picker++) {
        obsrp_release(simulator->carts.data[picker].items.data);
        obsrp_release(simulator->carts.data[picker].orders.data);
    }
    obsrp_release(simulator->carts.data);
    obsrp_release(simulator->team.data);
    obsrp_release(simulator->queue.data);
}

/* Moves a cart's contents into the simulator's own memory. */
static int own_cart(obsrp_simulator *simulator, int32_t picker)
{
    if (simulator->carts.count == (size_t)picker) {
        OBSRP_PUSH(simulator->budget, simulator->carts, ((obsrp_cart_memory){0}));
    }
    obsrp_cart_memory *memory = &simulator->carts.data[picker];
    obsrp_cart *cart = &simulator->team.data[picker].cart;
    OBSRP_TRY(OBSRP_RESERVE(simulator->budget, memory->items, cart->num_items + 1));
    OBSRP_TRY(OBSRP_RESERVE(simulator->budget, memory->orders, cart->num_orders + 1));
    for (int32_t index = 0; index < cart->num_items; index++) {
        memory->items.data[index] = cart->items[index];
    }
    for (int32_t index = 0; index < cart->num_orders; index++) {
        memory->orders.data[index] = cart->orders[index];
    }
    cart->items = memory->items.data;
    cart->orders = memory->orders.data;
    return OBSRP_OK;
}

/* The queue's front moves up as orders leave, so it needs room for all that will be announced. */
static int copy_view(obsrp_simulator *simulator, const obsrp_view *view, int32_t unannounced)
{
    int32_t count = view->site->picker.count;
    OBSRP_TRY(
        OBSRP_RESERVE(simulator->budget, simulator->queue, view->queue_length + unannounced + 1));
    OBSRP_TRY(OBSRP_RESERVE(simulator->budget, simulator->team, count));
    for (int32_t position = 0; position < view->queue_length; position++) {
        simulator->queue.data[position] = view->queue[position];
    }
    simulator->open_orders = view->queue_length - view->num_unreleased;
    for (int32_t picker = 0; picker < count; picker++) {
        simulator->team.data[picker] = view->team[picker];
        simulator->open_orders += view->team[picker].cart.num_orders;
        OBSRP_TRY(own_cart(simulator, picker));
    }
    simulator->view = *view;
    simulator->view.queue = simulator->queue.data;
    simulator->view.team = simulator->team.data;
    simulator->view.cart = simulator->team.data[view->picker].cart;
    simulator->view.closed = unannounced == 0;
    simulator->unannounced = unannounced;
    return OBSRP_OK;
}

int obsrp_simulator_resume(obsrp_simulator *simulator, const obsrp_view *view)
{
    OBSRP_TRY(copy_view(simulator, view, simulator->stream->num_announcements));
    simulator->next_event = 0;
    simulator->undelivered = simulator->open_orders + simulator->stream->num_releases;
    simulator->cost = 0;
    return OBSRP_OK;
}

int obsrp_simulator_copy(obsrp_simulator *to, const obsrp_simulator *from)
{
    to->stream = from->stream;
    to->next_event = from->next_event;
    to->undelivered = from->undelivered;
    to->cost = from->cost;
    return copy_view(to, &from->view, from->unannounced);
}

static double cost_now(const obsrp_view *view, const obsrp_known_order *orders, int32_t count)
{
    double cost = 0;
    for (const obsrp_known_order *order = orders; order < orders + count; order++) {
        cost += order->released ? obsrp_cost_at(obsrp_known_cost(view, order), view->time) : 0;
    }
    return cost;
}

double obsrp_cost_so_far(const obsrp_simulator *simulator)
{
    const obsrp_view *view = &simulator->view;
    if (obsrp_is_linear(view->objective)) {
        return simulator->cost;
    }
    double cost = simulator->cost + cost_now(view, view->queue, view->queue_length);
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        const obsrp_picker_state *state = &view->team[picker];
        /* A walk with an empty cart is in no tour until a pick follows it. */
        if (state->cart.num_orders > 0) {
            cost += cost_now(view, state->cart.orders, state->cart.num_orders) +
                    obsrp_labour_cost(view, state);
        }
    }
    return cost;
}

void obsrp_simulator_claim(obsrp_simulator *simulator, const obsrp_move *moves, int32_t count)
{
    obsrp_view *view = &simulator->view;
    for (obsrp_known_order *order = view->queue; view->team[view->picker].num_claims > 0; order++) {
        if (order->picker == view->picker) {
            obsrp_set_claim(simulator, order, OBSRP_NOBODY);
        }
    }
    for (const obsrp_move *move = moves; count > 0; move++, count--) {
        bool is_new = move->kind == OBSRP_PICK && obsrp_find_in_cart(view, move->item) < 0;
        int32_t position = is_new ? obsrp_find_in_queue(view, move->item.order) : -1;
        if (position >= 0) {
            obsrp_set_claim(simulator, &view->queue[position], view->picker);
        }
    }
}
