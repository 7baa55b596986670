#include "online/policies/limits.h"
#include "online/policies/reoptimise.h"
#include "online/policies/waiting.h"

/* Most moves take little longer than a look at the clock. */
#define MOVES_BETWEEN_CLOCKS 8

/* To stop every walker at every news takes time in orders times pickers, and without intervention
 * changes only how the times are rounded. Small teams keep that rounding, and so their schedules.
 */
#define MOST_INTERRUPTED 32

/* One request for a move. */
typedef struct {
    const obsrp_policy *policy;
    obsrp_plans *plans;
    obsrp_plan *plan; /* of the view's picker */
    obsrp_planner *planner;
    const obsrp_view *whole, *view;
    obsrp_view *narrowed;
    uint64_t too_long; /* an order that has turned out not to fit the window */
    double until;      /* when a picker who waits has to think again, if there is no news */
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

/* From here on, the decision sees a copy of the queue, with only the orders to `keep`. */
static int narrow(decision *self, bool (*keep)(decision *, const obsrp_known_order *), size_t most)
{
    const obsrp_known_order *order = self->view->queue, *end = order + self->view->queue_length;
    obsrp_planner *planner = self->planner;
    obsrp_view *narrowed = self->narrowed;
    int32_t num_items = 0, num_unreleased = 0;
    for (planner->queue.count = 0; order < end && planner->queue.count < most; order++) {
        if (keep(self, order)) {
            num_items += order->num_items;
            num_unreleased += !order->released;
            OBSRP_PUSH(obsrp_planner_budget(planner), planner->queue, *order);
        }
    }
    *narrowed = *self->view;
    narrowed->queue = planner->queue.data;
    narrowed->queue_length = (int32_t)planner->queue.count;
    narrowed->queue_items = num_items;
    narrowed->num_unreleased = num_unreleased;
    self->view = narrowed;
    return OBSRP_OK;
}

static bool is_handed_out(decision *self, const obsrp_known_order *order)
{
    if (order->picker != OBSRP_NOBODY || !order->released) {
        return order->picker != OBSRP_NOBODY;
    }
    const obsrp_policy *policy = self->policy;
    double time = ceil(order->release / policy->wave) * policy->wave;
    if (policy->max_wait > 0) {
        time = obsrp_min(time, order->release + policy->max_wait);
    }
    self->until = time > self->view->time ? obsrp_min(self->until, time) : self->until;
    return time <= self->view->time;
}

static bool may_fit_window(decision *self, const obsrp_known_order *order)
{
    return !obsrp_is_free(self->view, order) ||
           (order->key != self->too_long && obsrp_may_fit_window(self->view, order));
}

/* Returns whether a picker with an empty cart has nothing to do, or holds back what there is. With
 * `any`, the orders that others have claimed count too. */
static int waits(decision *self, bool is_under_way, bool any)
{
    OBSRP_TRY(self->policy->wave > 0 ? narrow(self, is_handed_out, 2 * OBSRP_MOST_PLANNED)
                                     : OBSRP_OK);
    const obsrp_view *view = self->view;
    if (view->cart.num_orders > 0) {
        return false;
    }
    int32_t count = 0, needed = is_under_way || view->closed ? 1 : self->policy->wait_for;
    for (int32_t position = 0; position < view->queue_length && count < needed; position++) {
        count += any || obsrp_is_free(view, &view->queue[position]);
    }
    if (count == 0 || is_under_way || view->closed) {
        return count == 0;
    }
    double start;
    OBSRP_TRY(obsrp_time_to_set_off(self->policy, self->plans, self->planner, view, count < needed,
                                    &start));
    self->until = start > view->time ? obsrp_min(self->until, start) : self->until;
    return start > view->time;
}

static int wait_for_orders(decision *self, obsrp_move *move)
{
    /* The way to any other place is labour. */
    obsrp_idle_rule idle =
        obsrp_saves_labour(self->policy, self->view) ? OBSRP_DEPOT : self->policy->idle;
    *move = obsrp_wait_move(obsrp_idle_place(self->plans, self->view, idle), self->until);
    self->plan->moves.count = 0;
    return OBSRP_OK;
}

/* Returns whether the plan's first tour has become moves, or else nothing of it fits the window. */
static int route_tour(decision *self)
{
    return obsrp_route_within_limits(self->policy, self->plans, self->planner, self->view,
                                     &self->too_long);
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

/* Returns whether the rule has chosen a tour, or else waits or keeps to the tour that it has. */
static int choose_tour(decision *self)
{
    const obsrp_view *view = self->view;
    if (self->policy->batching != OBSRP_BATCH_CUSTOM) {
        OBSRP_TRY(choose_batch(self));
        return view->cart.num_orders > 0 || self->plan->entries.count > 0;
    }
    obsrp_custom_batching rule = self->policy->custom;
    double until = INFINITY, overdue = obsrp_end_of_waiting(view, self->policy->max_wait);
    int chosen;
    OBSRP_TRY(chosen = rule.choose(rule.context, self->plan, self->planner, view, &until));
    if (chosen || next_move(self->plan, self->whole) != NULL) {
        return chosen;
    }
    if (view->cart.num_orders == 0 && overdue > view->time) {
        self->until = obsrp_min(self->until, obsrp_min(until, overdue));
        return false;
    }
    OBSRP_TRY(obsrp_plan_cart(self->plan, obsrp_planner_budget(self->planner), view));
    return true;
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
    int is_waiting, is_chosen = true, is_routed = false;
    OBSRP_TRY(is_waiting = waits(self, next != NULL, false));
    for (bool is_minded = self->policy->custom.minds_window; !is_waiting && is_chosen && !is_routed;
         is_minded = false) {
        if (obsrp_window_end(self->view) < INFINITY && !is_minded) {
            OBSRP_TRY(narrow(self, may_fit_window, SIZE_MAX));
        }
        OBSRP_TRY(is_chosen = choose_tour(self));
        OBSRP_TRY(is_routed = is_chosen ? route_tour(self) : false);
    }
    bool goes_on = is_routed || (!is_waiting && self->policy->batching == OBSRP_BATCH_CUSTOM);
    if (goes_on && (next = next_move(self->plan, self->whole)) != NULL) {
        *move = *next;
        return OBSRP_OK;
    }
    return wait_for_orders(self, move);
}

/* Whether a teammate has put an overdue order into its own tour since the joint plan was made. */
static bool is_taken_over(const decision *self, const obsrp_known_order *order)
{
    if (self->policy->max_wait == 0 || obsrp_is_free(self->view, order)) {
        return false;
    }
    const obsrp_plan *plan = &self->plans->each.data[order->picker];
    for (int32_t index = 0, count = obsrp_tour_length(plan, 0, 0); index < count; index++) {
        if (plan->entries.data[index].item.order == order->key) {
            return true;
        }
    }
    return false;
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
        if (!is_queued ||
            (entry.position >= 0 && !is_taken_over(self, &self->view->queue[entry.position]))) {
            plan->entries.data[kept++] = entry;
        }
    }
    plan->entries.count = kept;
    return route_tour(self);
}

/* The first picker who is asked after news, or who has run out of moves, plans for all. */
static int decide_jointly(decision *self, const obsrp_move *next, obsrp_move *move)
{
    obsrp_plan *plan = self->plan;
    const obsrp_view *whole = self->whole;
    /* A new order at the end of a deep queue changes little. */
    bool has_news = self->policy->intervention && whole->news != self->plans->news &&
                    (next == NULL || !obsrp_is_deep_queue(whole));
    if (next != NULL && !has_news && !plan->is_changed) {
        *move = *next;
        return OBSRP_OK;
    }
    bool takes_claimed =
        self->policy->intervention && (self->policy->wait_for == 1 || whole->closed);
    int is_waiting;
    OBSRP_TRY(is_waiting = waits(self, next != NULL, next != NULL || takes_claimed));
    if (is_waiting) {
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
    obsrp_policy optimal;
    if (policy->custom.hands_over && view->closed) {
        optimal = *policy;
        optimal.batching = OBSRP_BATCH_OPTIMAL;
        policy = &optimal;
    }
    obsrp_view narrowed;
    decision self = {policy,    plans, &plans->each.data[view->picker],
                     planner,   view,  view,
                     &narrowed, 0,     INFINITY};
    const obsrp_move *next = next_move(self.plan, view);
    return obsrp_plans_jointly(policy, view) ? decide_jointly(&self, next, move)
                                             : decide_alone(&self, next, move);
}

int obsrp_play(const obsrp_policy *policy, obsrp_plans *plans, obsrp_planner *planner,
               obsrp_shift *shift, double deadline)
{
    const obsrp_view *view = &shift->simulator.view;
    shift->simulator.keeps_walking = !policy->intervention && view->forecast.false_share == 0 &&
                                     view->site->picker.count > MOST_INTERRUPTED;
    for (; !obsrp_is_over(&shift->simulator); shift->decisions++) {
        if (shift->decisions % MOVES_BETWEEN_CLOCKS == 0 && obsrp_clock() >= deadline) {
            break;
        }
        obsrp_move move;
        OBSRP_TRY(obsrp_policy_move(policy, plans, planner, view, &move));
        OBSRP_TRY(obsrp_follow_plan(&shift->simulator, plans, &move));
    }
    return OBSRP_OK;
}
