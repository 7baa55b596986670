#include "online/policies/reoptimise.h"

#include "online/policies/waiting.h"

#define FIRST_FEW 7

/* With less work than this for each released order, insertion does better than the solver. */
#define SOLVER_WORK_PER_ORDER 10000

/* Of plans that the objective finds equal, take the one with the least work and turnover. */
#define TIE_BREAK 1e-3

/* For tardiness, tuned: a delay makes only some of the orders to come late, and they may yet make
 * an order late that is planned to be just in time. The margin is in tours for one order. */
#define SHARE_OF_PRICE_WHEN_DUE 0.45
#define NEARLY_LATE_WEIGHT 0.2
#define NEARLY_LATE_TOURS 0.6

/* Under labour the pickers have waited, so there is less time to make up for a delay. */
#define NEARLY_LATE_FOR_LABOUR 0.5

bool obsrp_can_take_more(const obsrp_view *view)
{
    for (int32_t position = 0; position < view->queue_length; position++) {
        if (obsrp_has_room(view, view->queue[position].size) &&
            obsrp_is_free(view, &view->queue[position])) {
            return true;
        }
    }
    return false;
}

/* Plans for fewer and fewer orders until the search is quick enough. The others only wait. */
static int batch_first_few(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view,
                           obsrp_request request)
{
    obsrp_weights weights = request.weights[0];
    int32_t count = view->queue_length < FIRST_FEW ? view->queue_length : FIRST_FEW;
    for (; count > 1; count--) {
        request.num_orders = count;
        request.weights[0].end = weights.end + weights.orders * (view->queue_length - count);
        int found = obsrp_batch_short_queue(plan, planner, view, &request, false);
        if (found != 0) {
            return found;
        }
    }
    return obsrp_batch_in_sequence(plan, planner, view);
}

int obsrp_reoptimise(const obsrp_policy *policy, obsrp_plans *plans, obsrp_planner *planner,
                     const obsrp_view *view)
{
    obsrp_plan *plan = plans->each.data;
    bool is_empty = view->cart.num_orders == 0;
    if ((is_empty && view->queue_length == 1) || !obsrp_can_take_more(view)) {
        return obsrp_batch_in_sequence(plan, planner, view);
    }
    obsrp_request request = {.num_orders = view->queue_length,
                             .num_weightings = 1,
                             .weights = {obsrp_weights_for(view, policy->price)},
                             .work_limit = policy->work_limit};
    /* Once all is released, the sequence of the tours hardly changes a plan's makespan. */
    bool selects = policy->select && !obsrp_is_sum(view->objective) && is_empty &&
                   view->num_unreleased == 0 && obsrp_is_at_depot(view);
    int found = policy->batching == OBSRP_BATCH_FIRST_FEW && view->queue_length > FIRST_FEW
                    ? 0
                    : obsrp_batch_short_queue(plan, planner, view, &request, selects);
    OBSRP_TRY(found);
    if (!found && policy->batching == OBSRP_BATCH_FIRST_FEW) {
        return batch_first_few(plan, planner, view, request);
    }
    int64_t released = view->queue_length - view->num_unreleased;
    if (!found && released * SOLVER_WORK_PER_ORDER > policy->work_limit) {
        plans->budget_hits++;
        OBSRP_TRY(obsrp_batch_by_insertion(plan, planner, view, policy->work_limit, false));
        /* Nothing in its window may be released yet. */
        bool is_planned = plan->entries.count > 0 || !is_empty;
        return is_planned ? OBSRP_OK : obsrp_batch_in_sequence(plan, planner, view);
    }
    if (!found) {
        OBSRP_TRY(obsrp_batch_backlog(plan, planner, view, policy->work_limit));
        plans->budget_hits += !plan->is_proven;
    }
    return selects ? obsrp_select_batch(plan, planner, view) : OBSRP_OK;
}

static double price_now(const obsrp_policy *policy, const obsrp_plans *plans,
                        const obsrp_view *view)
{
    if (view->closed || !policy->tuned) {
        return view->closed ? 0 : policy->price;
    }
    double price = obsrp_price_of_load(&plans->load, &view->site->picker);
    obsrp_objective objective = obsrp_in_units(view->objective);
    double late = obsrp_counts_labour(objective) ? 0 : objective.tardiness;
    return policy->price + (objective.turnover + SHARE_OF_PRICE_WHEN_DUE * late) * price;
}

static obsrp_joint_weights joint_weights(const obsrp_policy *policy, const obsrp_plans *plans,
                                         const obsrp_view *view)
{
    double price = price_now(policy, plans, view);
    if (!obsrp_is_sum(view->objective)) {
        /* The sum of the squared ends keeps the work both small and evenly shared. Once no more
         * orders come, a high power of the ends stands for the last of them. */
        return (obsrp_joint_weights){
            .objective.turnover = TIE_BREAK, .end = 1, .squarings = view->closed ? 4 : 1};
    }
    obsrp_objective objective = obsrp_in_units(view->objective);
    obsrp_joint_weights weights = {objective, price, .left_out = objective.turnover};
    if (objective.tardiness > 0 && !obsrp_counts_labour(objective)) {
        weights.objective.turnover += TIE_BREAK * TIE_BREAK;
        weights.end += TIE_BREAK;
        weights.left_out = 1;
    }
    if (objective.tardiness > 0 && policy->tuned && !view->closed) {
        weights.margin_share =
            obsrp_counts_labour(objective) ? NEARLY_LATE_FOR_LABOUR : NEARLY_LATE_WEIGHT;
        weights.margin = NEARLY_LATE_TOURS * obsrp_mean_work(&plans->load);
    }
    return weights;
}

/* Returns 1 if one picker's queue was short enough for the exact search to plan its tour. */
static int plan_exactly(const obsrp_policy *policy, obsrp_plan *plan, obsrp_planner *planner,
                        const obsrp_view *view, double price)
{
    if (!obsrp_is_simple(view) || view->queue_length > FIRST_FEW || !obsrp_can_take_more(view)) {
        return 0;
    }
    obsrp_request request = {.num_orders = view->queue_length,
                             .num_weightings = 1,
                             .weights = {obsrp_weights_for(view, price)},
                             .work_limit = policy->work_limit};
    int found = obsrp_batch_short_queue(plan, planner, view, &request, false);
    plan->is_changed |= found > 0;
    return found;
}

int obsrp_reoptimise_jointly(const obsrp_policy *policy, obsrp_plans *plans, obsrp_planner *planner,
                             const obsrp_view *view)
{
    if (policy->tuned) {
        obsrp_meter_orders(&plans->load, view);
    }
    obsrp_joint_request request = {joint_weights(policy, plans, view),
                                   policy->intervention,
                                   policy->keeps_claims,
                                   obsrp_saves_labour(policy, view) && !view->closed,
                                   obsrp_overdue_at(policy, view),
                                   policy->work_limit};
    int found, had_choice = 0;
    OBSRP_TRY(found = plan_exactly(policy, plans->each.data, planner, view, request.weights.end));
    if (!found) {
        OBSRP_TRY(had_choice = obsrp_plan_jointly(plans->each.data, planner, view, &request));
    }
    if (request.holds_back) {
        plans->overhead = obsrp_planned_overhead(planner, view);
    }
    plans->budget_hits += had_choice;
    plans->news = view->news;
    plans->is_spread = false;
    return OBSRP_OK;
}
