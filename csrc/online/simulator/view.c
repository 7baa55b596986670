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

double obsrp_time_moves(const obsrp_view *view, obsrp_point origin, const obsrp_move *moves,
                        size_t count)
{
    double time = 0;
    for (const obsrp_move *move = moves; move < moves + count; origin = move++->place) {
        time += obsrp_site_walk(view->site, origin, move->place);
        if (move->kind == OBSRP_PICK) {
            int32_t at =
                view->num_unreleased > 0 ? obsrp_find_in_queue(view, move->item.order) : -1;
            time = at < 0 ? time : obsrp_max(time, obsrp_time_to_release(view, &view->queue[at]));
            time += view->site->picker.pick_time;
        }
    }
    return time;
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
