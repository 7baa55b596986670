#include "online/policies/limits.h"

bool obsrp_may_fit_window(const obsrp_view *view, const obsrp_known_order *order)
{
    const obsrp_site *site = view->site;
    double walk = 0;
    for (const obsrp_point *item = order->places; item < order->places + order->num_items; item++) {
        walk = obsrp_max(walk,
                         obsrp_site_walk(site, view->place, *item) + obsrp_walk_home(site, *item));
    }
    double picking = (view->cart.num_items + order->num_items) * site->picker.pick_time;
    return obsrp_can_count_on(view, order) && obsrp_ends_in_window(view, picking + walk) &&
           obsrp_ends_in_window(view, obsrp_time_to_release(view, order));
}

/* The orders that join the cart are listed in the planner's ranking, by falling priority. */
typedef struct {
    obsrp_plan *plan;
    obsrp_planner *planner;
    const obsrp_view *view;
    double size;
    bool is_blocked; /* an overdue order has found no room, so no younger one may join */
} batch;

static bool is_listed(const batch *self, int32_t position)
{
    for (size_t index = 0; index < self->planner->ranking.count; index++) {
        if (self->planner->ranking.data[index].index == position) {
            return true;
        }
    }
    return false;
}

/* Returns whether the order has found room. */
static int list_order(batch *self, int32_t position)
{
    double size = self->size + self->view->queue[position].size;
    if (self->is_blocked || !obsrp_has_room(self->view, size)) {
        return false;
    }
    self->size = size;
    OBSRP_PUSH(obsrp_planner_budget(self->planner), self->planner->ranking,
               ((obsrp_ranked){0, position}));
    return true;
}

/* The oldest order that is free, overdue and not listed, or -1. */
static int32_t next_overdue(const batch *self, double overdue)
{
    const obsrp_view *view = self->view;
    int32_t oldest = -1;
    for (int32_t position = 0; position < view->queue_length; position++) {
        const obsrp_known_order *order = &view->queue[position];
        if (order->released && order->release <= overdue && obsrp_is_free(view, order) &&
            (oldest < 0 || order->release < view->queue[oldest].release) &&
            !is_listed(self, position) && obsrp_may_fit_window(view, order)) {
            oldest = position;
        }
    }
    return oldest;
}

static int list_overdue(batch *self, double overdue)
{
    for (int32_t position; !self->is_blocked && (position = next_overdue(self, overdue)) >= 0;) {
        int has_room;
        OBSRP_TRY(has_room = list_order(self, position));
        self->is_blocked = !has_room;
        OBSRP_TRY(has_room ? obsrp_plan_order_first(self->plan, obsrp_planner_budget(self->planner),
                                                    self->view, position)
                           : OBSRP_OK);
    }
    return OBSRP_OK;
}

/* Lists the rest of the first tour's orders, and takes out those that cannot stay. */
static int list_chosen(batch *self)
{
    obsrp_plan *plan = self->plan;
    for (size_t index = 0; index < plan->entries.count && plan->entries.data[index].tour == 0;) {
        obsrp_entry entry = plan->entries.data[index];
        int stays = entry.position == OBSRP_IN_CART || is_listed(self, entry.position);
        if (!stays && obsrp_can_count_on(self->view, &self->view->queue[entry.position])) {
            OBSRP_TRY(stays = list_order(self, entry.position));
        }
        if (stays) {
            index++;
        } else {
            obsrp_unplan_order(plan, entry.item.order);
        }
    }
    return OBSRP_OK;
}

/* Keeps what is left of the picker's moves, but for the picks of orders outside the cart. These are
 * back in time, which a new route for the same items need not be. */
static int keep_old_route(obsrp_plan *kept, const obsrp_plan *plan, obsrp_budget *budget,
                          const obsrp_view *view)
{
    int32_t num_picks = 0;
    kept->moves.count = 0;
    for (int64_t index = view->moves_done - plan->first_move;
         index >= 0 && index < (int64_t)plan->moves.count; index++) {
        obsrp_move move = plan->moves.data[index];
        if (move.kind != OBSRP_PICK || obsrp_find_in_cart(view, move.item) >= 0) {
            num_picks += move.kind == OBSRP_PICK;
            OBSRP_PUSH(budget, kept->moves, move);
        }
    }
    kept->moves.count = num_picks == view->cart.num_items ? kept->moves.count : 0;
    return OBSRP_OK;
}

static bool has_tour(const obsrp_plan *plan, const obsrp_view *view)
{
    return view->cart.num_orders > 0 || obsrp_tour_length(plan, 0, 0) > 0;
}

static bool is_back_in_time(const obsrp_plan *plan, const obsrp_view *view)
{
    return obsrp_window_end(view) == INFINITY ||
           obsrp_ends_in_window(
               view, obsrp_time_moves(view, view->place, plan->moves.data, plan->moves.count));
}

int obsrp_route_within_limits(const obsrp_policy *policy, obsrp_plans *plans,
                              obsrp_planner *planner, const obsrp_view *view, uint64_t *too_long)
{
    obsrp_plan *plan = &plans->each.data[view->picker];
    obsrp_budget *budget = obsrp_planner_budget(planner);
    if (policy->max_wait > 0 || obsrp_window_end(view) < INFINITY) {
        batch self = {plan, planner, view, 0, false};
        planner->ranking.count = 0;
        OBSRP_TRY(policy->max_wait > 0 ? list_overdue(&self, obsrp_overdue_at(policy, view))
                                       : OBSRP_OK);
        OBSRP_TRY(list_chosen(&self));
        OBSRP_TRY(keep_old_route(&plans->spare, plan, budget, view));
    }
    while (has_tour(plan, view)) {
        OBSRP_TRY(obsrp_route_tour(plan, planner, view, policy->s_shape));
        if (is_back_in_time(plan, view)) {
            return true;
        }
        if (planner->ranking.count == 0) {
            if (plans->spare.moves.count > 0) {
                OBSRP_COPY(budget, plan->moves, plans->spare.moves);
            }
            return true;
        }
        *too_long = view->queue[planner->ranking.data[--planner->ranking.count].index].key;
        obsrp_unplan_order(plan, *too_long);
    }
    plan->moves.count = 0;
    plan->is_changed = false;
    return false;
}
