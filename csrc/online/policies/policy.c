#include "online/policies/reoptimise.h"

/* Most moves take little longer than a look at the clock. */
#define MOVES_BETWEEN_CLOCKS 8

/* One request for a move. */
typedef struct {
    const obsrp_policy *policy;
    obsrp_plans *plans;
    obsrp_plan *plan; /* of the view's picker */
    obsrp_planner *planner;
    const obsrp_view *view;
    obsrp_view *narrowed;
    double next_wave; /* that has an order to hand out */
} decision;

/* Whether an item's order was withdrawn, or went into another picker's cart. */
static bool is_gone(const obsrp_view *view, obsrp_item item)
{
    return (view->forecast.false_share > 0 || obsrp_is_team(view)) &&
           obsrp_find_in_cart(view, item) < 0 && obsrp_find_in_queue(view, item.order) < 0;
}

/* The plan's next move, or NULL at its end. Moves for orders that are gone are passed over. */
static const obsrp_move *next_move(obsrp_plan *plan, const obsrp_view *view)
{
    for (bool skipping = false;; skipping = true, plan->first_move--) {
        int64_t index = view->moves_done - plan->first_move;
        if (plan->moves.count == 0 || index >= (int64_t)plan->moves.count) {
            return NULL;
        }
        const obsrp_move *move = &plan->moves.data[index];
        bool is_void = move->kind == OBSRP_DELIVER ? view->cart.num_orders == 0
                       : move->kind == OBSRP_WALK  ? skipping
                                                   : is_gone(view, move->item);
        if (!is_void) {
            return move;
        }
    }
}

/* From here on, the decision sees only the orders that their wave has handed out. */
static int narrow_to_waves(decision *self)
{
    const obsrp_view *view = self->view;
    obsrp_planner *planner = self->planner;
    double wave = self->policy->wave;
    if (wave == 0) {
        return OBSRP_OK;
    }
    obsrp_view *narrowed = self->narrowed;
    *narrowed = *view;
    narrowed->queue_items = narrowed->num_unreleased = 0;
    planner->queue.count = 0;
    for (const obsrp_known_order *order = view->queue;
         order < view->queue + view->queue_length && planner->queue.count < 2 * OBSRP_MOST_PLANNED;
         order++) {
        double time = ceil(order->release / wave) * wave;
        if (order->picker != OBSRP_NOBODY || (order->released && time <= view->time)) {
            OBSRP_PUSH(obsrp_planner_budget(planner), planner->queue, *order);
            narrowed->queue_items += order->num_items;
            narrowed->num_unreleased += !order->released;
        } else if (order->released) {
            self->next_wave = obsrp_min(self->next_wave, time);
        }
    }
    narrowed->queue = planner->queue.data;
    narrowed->queue_length = (int32_t)planner->queue.count;
    self->view = narrowed;
    return OBSRP_OK;
}

/* Whether a picker with an empty cart has too few orders to begin or go on. With `any`, the
 * orders that others have claimed count too. */
static bool lacks_orders(decision *self, bool is_under_way, bool any)
{
    const obsrp_view *view = self->view;
    int32_t needed = is_under_way || view->closed ? 1 : self->policy->wait_for;
    for (int32_t position = 0; position < view->queue_length && needed > 0; position++) {
        const obsrp_known_order *order = &view->queue[position];
        if (!any && !obsrp_is_free(view, order)) {
            continue;
        }
        needed--;
        if (self->policy->patience > 0 && order->released) {
            double limit = order->release + self->policy->patience;
            if (limit <= view->time) {
                return false;
            }
            self->next_wave = needed > 0 ? obsrp_min(self->next_wave, limit) : self->next_wave;
        }
    }
    return view->cart.num_orders == 0 && needed > 0;
}

static int wait_for_orders(decision *self, obsrp_move *move)
{
    *move = obsrp_wait_move(obsrp_idle_place(self->plans, self->view, self->policy->idle),
                            self->next_wave);
    self->plan->moves.count = 0;
    return OBSRP_OK;
}

/* Turns the plan's first tour into moves. */
static int route_tour(decision *self)
{
    obsrp_plan *plan = self->plan;
    plan->moves.count = 0;
    plan->first_move = self->view->moves_done;
    plan->is_changed = plan->is_claimed = false;
    OBSRP_TRY(self->policy->s_shape ? obsrp_route_s_shape(plan, self->planner, self->view)
                                    : obsrp_route_optimally(plan, self->planner, self->view));
    OBSRP_PUSH(obsrp_planner_budget(self->planner), plan->moves, obsrp_deliver_move(self->view));
    return OBSRP_OK;
}

static int choose_batch(decision *self)
{
    switch (self->policy->batching) {
    case OBSRP_BATCH_FIFO:
        return obsrp_batch_in_sequence(self->plan, self->planner, self->view);
    case OBSRP_BATCH_EDD:
        return obsrp_batch_by_due(self->plan, self->planner, self->view);
    case OBSRP_BATCH_SEED:
        return obsrp_batch_by_seed(self->plan, self->planner, self->view);
    case OBSRP_BATCH_SAVINGS:
        return obsrp_batch_by_savings(self->plan, self->planner, self->view);
    case OBSRP_BATCH_OPTIMAL:
    case OBSRP_BATCH_FIRST_FEW:
        return obsrp_reoptimise(self->policy, self->plans, self->planner, self->view);
    case OBSRP_BATCH_CUSTOM:
        break;
    }
    return OBSRP_ERROR_BAD_ARGUMENT;
}

static int decide_by_custom_rule(decision *self, const obsrp_move *next, obsrp_move *move)
{
    obsrp_custom_batching rule = self->policy->custom;
    double until = INFINITY;
    int chosen;
    OBSRP_TRY(chosen = rule.choose(rule.context, self->plan, self->planner, self->view, &until));
    if (!chosen && next != NULL) {
        *move = *next;
        return OBSRP_OK;
    }
    if (!chosen && self->view->cart.num_orders == 0) {
        self->next_wave = obsrp_min(self->next_wave, until);
        return wait_for_orders(self, move);
    }
    if (!chosen) {
        OBSRP_TRY(obsrp_plan_cart(self->plan, obsrp_planner_budget(self->planner), self->view));
    }
    OBSRP_TRY(route_tour(self));
    *move = self->plan->moves.data[0];
    return OBSRP_OK;
}

/* The picker plans its own tour, out of the orders that are free. */
static int decide_alone(decision *self, const obsrp_move *next, obsrp_move *move)
{
    bool has_news = self->policy->intervention && self->view->news != self->plan->news;
    self->plan->news = self->view->news;
    if (next != NULL && !(has_news && obsrp_can_take_more(self->view))) {
        *move = *next;
        return OBSRP_OK;
    }
    OBSRP_TRY(narrow_to_waves(self));
    if (lacks_orders(self, next != NULL, false)) {
        return wait_for_orders(self, move);
    }
    if (self->policy->batching == OBSRP_BATCH_CUSTOM) {
        return decide_by_custom_rule(self, next, move);
    }
    OBSRP_TRY(choose_batch(self));
    OBSRP_TRY(route_tour(self));
    *move = self->plan->moves.data[0];
    return OBSRP_OK;
}

/* Routes a first tour that a joint plan has changed, for which the queue may have moved since. */
static int take_up_change(decision *self)
{
    obsrp_plan *plan = self->plan;
    size_t kept = 0;
    for (size_t index = 0; index < plan->entries.count; index++) {
        obsrp_entry entry = plan->entries.data[index];
        bool is_queued = entry.tour == 0 && obsrp_find_in_cart(self->view, entry.item) < 0;
        entry.position =
            is_queued ? obsrp_find_in_queue(self->view, entry.item.order) : OBSRP_IN_CART;
        if (!is_queued || entry.position >= 0) {
            plan->entries.data[kept++] = entry;
        }
    }
    plan->entries.count = kept;
    if (self->view->cart.num_orders > 0 || obsrp_tour_length(plan, 0, 0) > 0) {
        return route_tour(self);
    }
    plan->moves.count = 0;
    plan->is_changed = false;
    return OBSRP_OK;
}

/* The first picker who is asked after news, or who has run out of moves, plans for all. */
static int decide_jointly(decision *self, const obsrp_move *next, obsrp_move *move)
{
    obsrp_plan *plan = self->plan;
    const obsrp_view *whole = self->view;
    /* A new order at the end of a queue that is longer than the plan changes nothing. */
    bool has_news = self->policy->intervention && whole->news != self->plans->news &&
                    (next == NULL || obsrp_joint_window(whole) == whole->queue_length);
    if (next != NULL && !has_news && !plan->is_changed) {
        *move = *next;
        return OBSRP_OK;
    }
    OBSRP_TRY(narrow_to_waves(self));
    if (lacks_orders(self, next != NULL,
                     next != NULL || (self->policy->intervention &&
                                      (self->policy->wait_for == 1 || whole->closed)))) {
        return wait_for_orders(self, move);
    }
    bool is_fresh =
        plan->made_at.time == whole->time && plan->made_at.moves == whole->moves_done + 1;
    for (bool replans = has_news || (next == NULL && !is_fresh && !plan->is_changed);;
         replans = true) {
        OBSRP_TRY(
            replans ? obsrp_reoptimise_jointly(self->policy, self->plans, self->planner, self->view)
                    : OBSRP_OK);
        OBSRP_TRY(plan->is_changed ? take_up_change(self) : OBSRP_OK);
        if ((next = next_move(plan, whole)) != NULL) {
            *move = *next;
            return OBSRP_OK;
        }
        if (replans || is_fresh) {
            return wait_for_orders(self, move);
        }
    }
}

int obsrp_policy_move(const obsrp_policy *policy, obsrp_plans *plans, obsrp_planner *planner,
                      const obsrp_view *view, obsrp_move *move)
{
    if (plans->each.count < (size_t)view->site->picker.count) {
        OBSRP_TRY(obsrp_plans_prepare(plans, obsrp_planner_budget(planner), view));
    }
    if (view->time < policy->start_time) {
        *move = obsrp_wait_move(view->site->warehouse.depot, policy->start_time);
        return OBSRP_OK;
    }
    obsrp_view narrowed;
    decision self = {policy,    plans,   &plans->each.data[view->picker], planner, view,
                     &narrowed, INFINITY};
    const obsrp_move *next = next_move(self.plan, view);
    return obsrp_plans_jointly(policy, view) ? decide_jointly(&self, next, move)
                                             : decide_alone(&self, next, move);
}

int obsrp_play(const obsrp_policy *policy, obsrp_plans *plans, obsrp_planner *planner,
               obsrp_shift *shift, double deadline)
{
    for (; !obsrp_is_over(&shift->simulator); shift->decisions++) {
        if (shift->decisions % MOVES_BETWEEN_CLOCKS == 0 && obsrp_clock() >= deadline) {
            break;
        }
        obsrp_move move;
        OBSRP_TRY(obsrp_policy_move(policy, plans, planner, &shift->simulator.view, &move));
        OBSRP_TRY(obsrp_follow_plan(&shift->simulator, plans, &move));
    }
    return OBSRP_OK;
}
