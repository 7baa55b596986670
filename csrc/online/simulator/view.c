#include "online/simulator/view.h"

obsrp_point obsrp_place_now(const obsrp_view *view, int32_t picker)
{
    const obsrp_picker_state *state = &view->team[picker];
    if (state->activity != OBSRP_WALKING) {
        return state->place;
    }
    if (obsrp_is_table(&view->site->warehouse)) {
        return state->target;
    }
    obsrp_corner corners[OBSRP_MAX_CORNERS];
    int32_t count = obsrp_walk_until(view->site, &state->place, &state->target, state->since,
                                     view->time, corners);
    return corners[count - 1].place;
}

bool obsrp_can_leave_rest(const obsrp_view *view)
{
    if (view->cart.num_orders > 0) {
        return false;
    }
    /* Each of these will deliver, or lose its order to a picker who will. */
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        const obsrp_picker_state *state = &view->team[picker];
        bool is_fetching = state->move.kind == OBSRP_PICK && state->activity != OBSRP_DECIDING &&
                           !state->is_interrupted;
        if (state->cart.num_orders > 0 || is_fetching) {
            return true;
        }
    }
    for (int32_t position = 0; position < view->queue_length; position++) {
        if (obsrp_is_free(view, &view->queue[position])) {
            return false;
        }
    }
    return true;
}
