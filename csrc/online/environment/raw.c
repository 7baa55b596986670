#include "online/environment/raw.h"

typedef struct {
    const obsrp_episode *episode;
    const obsrp_view *view;
    float *rows;
    int32_t num_orders, num_items;
} item_writer;

static void write_row(float *row, const double *values, int32_t count)
{
    for (int32_t column = 0; column < count; column++) {
        row[column] =
            (float)obsrp_max(obsrp_min(values[column], OBSRP_RAW_LIMIT), -OBSRP_RAW_LIMIT);
    }
}

/* An item's place among the picks that a picker has ahead, from 1, or else 0. */
static int32_t stop_number(const obsrp_episode *episode, int32_t picker, obsrp_item item)
{
    const obsrp_picker_state *state = &episode->shift.simulator.view.team[picker];
    int32_t number = 0;
    if (episode->rules.level == OBSRP_LEVEL_ORDERS) {
        const obsrp_assignment *assignment = &episode->orders.assignments.data[picker];
        /* A teammate's tour keeps its last pick until somebody decides. */
        bool is_behind = assignment->moves_done != state->moves_done;
        for (size_t index = 0; index < assignment->tour.stops.count; index++) {
            const obsrp_point *place = assignment->tour.stops.data[index].item.place;
            number += !(is_behind && place == state->move.item.place);
            if (place == item.place) {
                return number;
            }
        }
    } else if ((size_t)picker < episode->plans.each.count) {
        const obsrp_plan *plan = &episode->plans.each.data[picker];
        for (size_t index = (size_t)(state->moves_done - plan->first_move);
             index < plan->moves.count; index++) {
            number += plan->moves.data[index].kind == OBSRP_PICK;
            if (plan->moves.data[index].item.place == item.place) {
                return number;
            }
        }
    }
    return state->move.kind == OBSRP_PICK && state->move.item.place == item.place;
}

/* `cart` is the one that has the order, or NULL. */
static void write_order(item_writer *self, const obsrp_known_order *order, int32_t picker,
                        const obsrp_cart *cart)
{
    double now = self->view->time;
    bool has_due = order->due < INFINITY;
    for (int32_t index = 0; index < order->num_items; index++, self->num_items++) {
        if (self->num_items < self->episode->rules.num_raw_items) {
            obsrp_item item = obsrp_item_of(order, index);
            bool is_picked = cart != NULL && obsrp_position_in(cart, item) < 0;
            /* A picker who is alone claims nothing. */
            int32_t holder = picker == OBSRP_NOBODY ? self->view->picker : picker;
            int32_t stop = is_picked ? 0 : stop_number(self->episode, holder, item);
            double values[OBSRP_RAW_ITEM] = {1,
                                             self->num_orders,
                                             item.place->x,
                                             item.place->y,
                                             order->size,
                                             order->release - now,
                                             has_due,
                                             has_due ? order->due - now : 0,
                                             stop > 0 ? holder : picker,
                                             cart != NULL,
                                             is_picked,
                                             stop};
            write_row(self->rows + self->num_items * OBSRP_RAW_ITEM, values, OBSRP_RAW_ITEM);
        }
    }
    self->num_orders++;
}

static void write_picker(const obsrp_view *view, int32_t picker, float *row)
{
    obsrp_point place = obsrp_place_now(view, picker);
    double values[OBSRP_RAW_PICKER] = {1,
                                       place.x,
                                       place.y,
                                       obsrp_time_until_free(view, picker),
                                       view->team[picker].cart.load,
                                       view->team[picker].window_end - view->time};
    write_row(row, values, OBSRP_RAW_PICKER);
}

void obsrp_observe_raw(const obsrp_episode *episode, float *features)
{
    const obsrp_view *view = &episode->shift.simulator.view;
    item_writer writer = {episode, view, features + OBSRP_RAW_STATE, 0, 0};
    float *pickers = writer.rows + episode->rules.num_raw_items * OBSRP_RAW_ITEM;
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        const obsrp_cart *cart = &view->team[picker].cart;
        for (int32_t index = 0; index < cart->num_orders; index++) {
            write_order(&writer, &cart->orders[index], picker, cart);
        }
        if (picker < episode->rules.num_raw_pickers) {
            write_picker(view, picker, pickers + picker * OBSRP_RAW_PICKER);
        }
    }
    for (int32_t position = 0; position < view->queue_length; position++) {
        write_order(&writer, &view->queue[position], view->queue[position].picker, NULL);
    }
    double state[OBSRP_RAW_STATE] = {view->time, view->picker, writer.num_items};
    write_row(features, state, OBSRP_RAW_STATE);
}
