#include "online/policies/team_plans.h"

void obsrp_plans_clear(obsrp_plans *plans)
{
    for (size_t picker = 0; picker < plans->each.count; picker++) {
        obsrp_release(plans->each.data[picker].entries.data);
        obsrp_release(plans->each.data[picker].moves.data);
    }
    obsrp_release(plans->each.data);
    obsrp_release(plans->spare.entries.data);
    obsrp_release(plans->spare.moves.data);
    obsrp_release(plans->idle_places.data);
}

static int make_room(obsrp_plans *plans, obsrp_budget *budget, size_t count)
{
    while (plans->each.count < count) {
        OBSRP_PUSH(budget, plans->idle_places, ((obsrp_point){0, 0}));
        OBSRP_PUSH(budget, plans->each, ((obsrp_plan){0}));
    }
    return OBSRP_OK;
}

int obsrp_plans_prepare(obsrp_plans *plans, obsrp_budget *budget, const obsrp_view *view)
{
    return make_room(plans, budget, (size_t)view->site->picker.count);
}

int obsrp_plans_copy(obsrp_plans *to, obsrp_budget *budget, const obsrp_plans *from)
{
    obsrp_plans_reset(to);
    OBSRP_TRY(make_room(to, budget, from->each.count));
    for (size_t picker = 0; picker < from->each.count; picker++) {
        obsrp_plan *plan = &to->each.data[picker], own = *plan;
        const obsrp_plan *source = &from->each.data[picker];
        *plan = *source;
        plan->entries = own.entries;
        plan->moves = own.moves;
        OBSRP_COPY(budget, plan->entries, source->entries);
        OBSRP_COPY(budget, plan->moves, source->moves);
        to->idle_places.data[picker] = from->idle_places.data[picker];
    }
    to->load = from->load;
    to->overhead = from->overhead;
    to->news = from->news;
    to->budget_hits = from->budget_hits;
    to->is_spread = from->is_spread;
    to->spread_at = from->spread_at;
    return OBSRP_OK;
}

void obsrp_plans_reset(obsrp_plans *plans)
{
    for (size_t picker = 0; picker < plans->each.count; picker++) {
        obsrp_plans_drop(plans, (int32_t)picker);
        plans->each.data[picker].entries.count = 0;
    }
    plans->load = (obsrp_load_meter){0};
    plans->overhead = 0;
    plans->news = plans->budget_hits = plans->start.num_free = 0;
    plans->is_spread = false;
}

void obsrp_plans_drop(obsrp_plans *plans, int32_t picker)
{
    if ((size_t)picker < plans->each.count) {
        obsrp_plan *plan = &plans->each.data[picker];
        plan->moves.count = 0;
        plan->is_backlog = plan->is_changed = false;
        plan->made_at.moves = 0;
    }
}

const obsrp_move *obsrp_moves_ahead(const obsrp_plans *plans, const obsrp_view *view,
                                    int32_t *count)
{
    const obsrp_plan *plan = &plans->each.data[view->picker];
    size_t done = (size_t)(view->moves_done - plan->first_move);
    *count = (int32_t)(plan->moves.count - done);
    return plan->moves.data + done;
}

int obsrp_follow_plan(obsrp_simulator *simulator, obsrp_plans *plans, const obsrp_move *move)
{
    obsrp_plan *plan = &plans->each.data[simulator->view.picker];
    if (obsrp_is_team(&simulator->view) && (move->kind == OBSRP_WAIT || !plan->is_claimed)) {
        int32_t count = 0;
        const obsrp_move *moves =
            move->kind == OBSRP_WAIT ? NULL : obsrp_moves_ahead(plans, &simulator->view, &count);
        obsrp_simulator_claim(simulator, moves, count);
        plan->is_claimed = count > 0;
    }
    return obsrp_simulator_step(simulator, move);
}

/* A queued order is added at its first item. */
static int add_to_share(obsrp_own_share *own, obsrp_planner *planner, const obsrp_view *whole,
                        obsrp_item item)
{
    int32_t position = obsrp_find_in_queue(whole, item.order);
    if (position >= 0 && whole->queue[position].places == item.place) {
        obsrp_known_order order = whole->queue[position];
        order.picker = OBSRP_NOBODY;
        own->view.queue_items += order.num_items;
        own->view.num_unreleased += !order.released;
        OBSRP_PUSH(obsrp_planner_budget(planner), planner->queue, order);
    }
    return OBSRP_OK;
}

static bool is_planned(const obsrp_plan *plan, obsrp_item item)
{
    for (size_t index = 0; index < plan->entries.count; index++) {
        if (plan->entries.data[index].item.order == item.order) {
            return true;
        }
    }
    return false;
}

int obsrp_narrow_to_own(const obsrp_view **view, obsrp_own_share *own, const obsrp_plans *plans,
                        obsrp_planner *planner)
{
    const obsrp_view *whole = *view;
    if (!obsrp_is_team(whole) && !obsrp_has_roster(&whole->site->picker.roster)) {
        return OBSRP_OK;
    }
    own->site = *whole->site;
    own->site.picker.count = 1;
    own->state = whole->team[whole->picker];
    own->site.picker.roster = (obsrp_roster){NULL, NULL};
    own->state.num_claims = 0;
    own->state.window_end = INFINITY;
    own->view = *whole;
    own->view.queue_items = own->view.num_unreleased = own->view.picker = 0;
    planner->queue.count = 0;
    const obsrp_plan *plan = &plans->each.data[whole->picker];
    for (size_t index = 0; index < plan->entries.count; index++) {
        OBSRP_TRY(add_to_share(own, planner, whole, plan->entries.data[index].item));
    }
    /* A teammate's joint plan may have left out a tour that this picker keeps to. */
    for (size_t index = 0; index < plan->moves.count; index++) {
        const obsrp_move *move = &plan->moves.data[index];
        bool is_missing = move->kind == OBSRP_PICK && !is_planned(plan, move->item);
        OBSRP_TRY(is_missing ? add_to_share(own, planner, whole, move->item) : OBSRP_OK);
    }
    own->view.site = &own->site;
    own->view.team = &own->state;
    own->view.queue = planner->queue.data;
    own->view.queue_length = (int32_t)planner->queue.count;
    *view = &own->view;
    return OBSRP_OK;
}

/* Whether a picker has nothing to do, as far as is decided when the view's picker is idle. */
static bool is_idle(const obsrp_plans *plans, const obsrp_view *view, int32_t picker)
{
    const obsrp_picker_state *state = &view->team[picker];
    const obsrp_plan *plan = &plans->each.data[picker];
    bool has_tour = plan->is_changed ? plan->entries.count > 0 : state->num_claims > 0;
    return picker == view->picker ||
           (state->cart.num_orders == 0 && !has_tour && state->activity != OBSRP_SETTING_UP);
}

/* Each place, from the best on, gets the nearest idle picker. Any further ones stay put. */
static void spread_out(obsrp_plans *plans, const obsrp_view *view, const obsrp_point *places)
{
    int32_t count = view->site->picker.count, chosen[OBSRP_MOST_IDLE_PLACES], num_chosen = 0;
    obsrp_point *own = plans->idle_places.data;
    for (int32_t picker = 0; picker < count; picker++) {
        own[picker] = obsrp_place_now(view, picker);
    }
    for (; num_chosen < view->site->num_idle_places; num_chosen++) {
        double least = INFINITY;
        for (int32_t picker = 0; picker < count; picker++) {
            double walk =
                is_idle(plans, view, picker)
                    ? obsrp_distance(&view->site->warehouse, own[picker], places[num_chosen])
                    : INFINITY;
            for (int32_t index = 0; index < num_chosen && walk < least; index++) {
                walk = chosen[index] == picker ? INFINITY : walk;
            }
            chosen[num_chosen] = walk < least ? picker : chosen[num_chosen];
            least = obsrp_min(least, walk);
        }
        if (least == INFINITY) {
            return;
        }
        own[chosen[num_chosen]] = places[num_chosen];
    }
}

obsrp_point obsrp_idle_place(obsrp_plans *plans, const obsrp_view *view, obsrp_idle_rule rule)
{
    const obsrp_point *places = view->site->idle_places[rule];
    if (!obsrp_is_team(view) || rule == OBSRP_DEPOT) {
        return places[0];
    }
    if (!plans->is_spread || plans->spread_at != view->time) {
        spread_out(plans, view, places);
        plans->is_spread = true;
        plans->spread_at = view->time;
    }
    return plans->idle_places.data[view->picker];
}
