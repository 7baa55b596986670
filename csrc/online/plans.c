#include "online/plans.h"

#include <string.h>

enum { MYOPIC, PRICED };

/* A move is not worth considering if it costs this much more than the best, in time units. */
#define MARGIN 0.5

/* In a long queue's first tour, so many items are tried as the next. */
#define MOST_VARIATIONS 16

#define SAME_COST 1e-7

static bool is_listed(const obsrp_menu *menu, const obsrp_move *move)
{
    for (int32_t index = 0; index < menu->count; index++) {
        const obsrp_move *other = &menu->candidates[index].move;
        if (move->kind == other->kind && move->item.order == other->item.order &&
            obsrp_same_place(move->place, other->place) && move->until == other->until) {
            return true;
        }
    }
    return false;
}

/* Keeps the candidates behind the first sorted, and drops the dearest if there are too many. */
static void add(obsrp_menu *menu, const obsrp_candidate *candidate)
{
    int32_t at = menu->count;
    while (at > 1 && menu->candidates[at - 1].priced_regret > candidate->priced_regret) {
        at--;
    }
    if (at == OBSRP_NUM_PLANS || is_listed(menu, &candidate->move)) {
        return;
    }
    menu->count += menu->count < OBSRP_NUM_PLANS;
    for (int32_t index = menu->count - 1; index > at; index--) {
        menu->candidates[index] = menu->candidates[index - 1];
    }
    menu->candidates[at] = *candidate;
}

static void add_posts(obsrp_menu *menu, const obsrp_view *view)
{
    const obsrp_site *site = view->site;
    obsrp_point posts[] = {site->centre, site->outpost, site->demand->median, view->place,
                           site->warehouse.depot};
    for (size_t index = 0; index < sizeof posts / sizeof *posts; index++) {
        add(menu, &(obsrp_candidate){.move = obsrp_wait_move(posts[index], INFINITY)});
    }
}

/* The cost of doing everything known a second later. */
static double delay_cost(const obsrp_view *view, double price)
{
    obsrp_weights weights = obsrp_weights_for(view, price);
    return weights.orders * (view->cart.num_orders + view->queue_length) + weights.end;
}

/* A delivery that is put off by a wait of `duration` on the way to `place`. */
static void add_delay(obsrp_menu *menu, const obsrp_view *view, obsrp_point place, double duration,
                      bool is_timed)
{
    const obsrp_site *site = view->site;
    obsrp_candidate candidate = menu->candidates[0];
    double walk = obsrp_site_walk(site, view->place, place);
    double share = walk > duration ? duration / walk : 1;
    double delay = duration + share * (obsrp_walk_home(site, place) - candidate.plan.tour_end);
    candidate.move = obsrp_wait_move(place, is_timed ? view->time + duration : INFINITY);
    candidate.plan.tour_end = candidate.plan.end = candidate.plan.end + delay;
    candidate.regret = delay * delay_cost(view, 0);
    candidate.priced_regret = delay * delay_cost(view, OBSRP_PRICE);
    add(menu, &candidate);
}

/* With all picked and room left, the next order may yet join the cart. */
static void add_delays(obsrp_menu *menu, const obsrp_view *view)
{
    const obsrp_site *site = view->site;
    if (view->closed || view->queue_length > 0 || !obsrp_can_deliver(view) ||
        !obsrp_has_room(view, site->mean_size / 2)) {
        return;
    }
    if (view->objective == OBSRP_MAKESPAN) {
        double rate = obsrp_arrivals_rate(site->demand, obsrp_arrivals_ahead(view));
        double wait = 1 / obsrp_max(rate, 1 / (OBSRP_FEATURE_LIMIT * site->time_unit));
        add_delay(menu, view, site->outpost, wait, false);
    }
    if (view->detours < OBSRP_MAX_DETOURS) {
        add_delay(menu, view, site->outpost, OBSRP_PAUSE * site->time_unit, true);
        add_delay(menu, view, view->place, OBSRP_PAUSE * site->time_unit, true);
    }
}

static obsrp_candidate read_candidate(const obsrp_answer *answer, const obsrp_view *view,
                                      int32_t priced, int32_t move)
{
    const obsrp_outline *myopic = answer->plans[MYOPIC], *plans = answer->plans[priced];
    return (obsrp_candidate){
        .move = move == answer->num_items ? obsrp_deliver_move(view)
                                          : obsrp_pick_move(answer->items[move]),
        .plan = plans[move],
        .regret = myopic[move].cost - myopic[answer->best[MYOPIC]].cost,
        .priced_regret = plans[move].cost - plans[answer->best[priced]].cost,
    };
}

/* Returns whether the queue is short, and the search came upon the `first` move. */
static int add_searched(obsrp_menu *menu, obsrp_planner *planner, const obsrp_view *view,
                        const obsrp_move *first)
{
    obsrp_question question = {
        .num_orders = view->queue_length,
        .weights = {obsrp_weights_for(view, 0), obsrp_weights_for(view, OBSRP_PRICE)},
        .margin = MARGIN * view->site->time_unit,
        .work_limit = OBSRP_WORK_LIMIT};
    int32_t priced = question.weights[PRICED].end == question.weights[MYOPIC].end ? MYOPIC : PRICED;
    question.num_weighings = priced + 1;
    int found = obsrp_search_plans(planner, view, &question);
    if (found <= 0) {
        return found;
    }
    const obsrp_answer *answer = &planner->answer;
    int32_t move = 0;
    while (move < answer->num_items && answer->items[move].place != first->item.place) {
        move++;
    }
    if (answer->plans[priced][move].cost == INFINITY) {
        return 0;
    }
    menu->candidates[menu->count++] = read_candidate(answer, view, priced, move);
    for (move = 0; move <= answer->num_items; move++) {
        if (answer->plans[priced][move].cost < INFINITY) {
            obsrp_candidate candidate = read_candidate(answer, view, priced, move);
            if (obsrp_min(candidate.regret, candidate.priced_regret) < question.margin) {
                add(menu, &candidate);
            }
        }
    }
    return 1;
}

/* The order of an item, or NULL if that is in the cart. */
static const obsrp_known_order *queued_order(const obsrp_view *view, obsrp_item item)
{
    return obsrp_find_in_cart(view, item) >= 0
               ? NULL
               : &view->queue[obsrp_find_in_queue(view, item.order)];
}

/* The return of a tour that makes move `next` first, and then the others. Waits are left out. */
static double varied_return(const obsrp_view *view, const obsrp_move *moves, int32_t count,
                            int32_t next)
{
    obsrp_point place = moves[next].place;
    double time = obsrp_site_walk(view->site, view->place, place);
    for (int32_t index = 0; index < count; index++) {
        if (index != next) {
            time += obsrp_site_walk(view->site, place, moves[index].place);
            place = moves[index].place;
        }
    }
    return time + (count - 1) * view->site->picker.pick_time;
}

/* Takes each later tour to be full, and as long as the first. */
static obsrp_outline estimate_plan(const obsrp_view *view, const obsrp_move *moves, int32_t count)
{
    const obsrp_site *site = view->site;
    obsrp_outline plan = {.load = view->cart.load, .num_orders = view->cart.num_orders};
    for (int32_t index = 0; index < count - 1; index++) {
        const obsrp_known_order *order = queued_order(view, moves[index].item);
        if (order != NULL && order->places == moves[index].item.place) {
            plan.load += order->size;
            plan.num_orders++;
        }
    }
    int32_t left = view->queue_length + view->cart.num_orders - plan.num_orders;
    plan.num_tours = 1 + (int32_t)ceil(left * site->mean_size / site->picker.capacity);
    plan.last_load = left > 0 ? site->picker.capacity : plan.load;
    plan.tour_end = varied_return(view, moves, count, 0);
    plan.end = plan.tour_end + (plan.num_tours - 1) * obsrp_max(plan.tour_end, site->time_unit);
    return plan;
}

static void add_variations(obsrp_menu *menu, const obsrp_agenda *agenda, const obsrp_view *view)
{
    size_t done = (size_t)(view->moves_done - agenda->first_move);
    const obsrp_move *moves = agenda->moves.data + done;
    int32_t count = (int32_t)(agenda->moves.count - done);
    obsrp_outline plan = estimate_plan(view, moves, count);
    menu->candidates[menu->count++] = (obsrp_candidate){.move = moves[0], .plan = plan};
    for (int32_t next = 1; next < count - 1 && next < MOST_VARIATIONS; next++) {
        double delay = obsrp_max(varied_return(view, moves, count, next) - plan.tour_end, 0);
        obsrp_candidate candidate = {moves[next], plan, delay * delay_cost(view, 0),
                                     delay * delay_cost(view, OBSRP_PRICE)};
        candidate.plan.tour_end += delay;
        candidate.plan.end += delay;
        if (candidate.regret < MARGIN * view->site->time_unit) {
            add(menu, &candidate);
        }
    }
}

int obsrp_propose(obsrp_menu *menu, obsrp_agenda *agenda, obsrp_planner *planner,
                  const obsrp_view *view)
{
    obsrp_policy policy = obsrp_reopt_star();
    obsrp_move first;
    OBSRP_TRY(obsrp_policy_move(&policy, agenda, planner, view, &first));
    menu->count = 0;
    menu->is_short = true;
    if (first.kind == OBSRP_WAIT) {
        add_posts(menu, view);
        return OBSRP_OK;
    }
    int found;
    OBSRP_TRY(found = add_searched(menu, planner, view, &first));
    menu->is_short = found;
    if (found) {
        add_delays(menu, view);
    } else {
        add_variations(menu, agenda, view);
    }
    return OBSRP_OK;
}

int32_t obsrp_priced_best(const obsrp_menu *menu)
{
    const obsrp_candidate *candidates = menu->candidates;
    return menu->count > 1 && candidates[1].priced_regret < candidates[0].priced_regret - SAME_COST;
}

static void observe_move(const obsrp_move *move, const obsrp_view *view, float *features)
{
    const obsrp_site *site = view->site;
    const obsrp_known_order *order =
        move->kind == OBSRP_PICK ? queued_order(view, move->item) : NULL;
    double walk = obsrp_site_walk(site, view->place, move->place);
    double load = move->kind == OBSRP_DELIVER ? 0 : view->cart.load + (order ? order->size : 0);
    features[OBSRP_PLAN_PICKS] = move->kind == OBSRP_PICK;
    features[OBSRP_PLAN_OPENS_ORDER] = order != NULL;
    features[OBSRP_PLAN_DELIVERS] = move->kind == OBSRP_DELIVER;
    features[OBSRP_PLAN_WAITS] = move->kind == OBSRP_WAIT && move->until == INFINITY;
    features[OBSRP_PLAN_PAUSES] = move->kind == OBSRP_WAIT && move->until < INFINITY;
    features[OBSRP_PLAN_WALK] = obsrp_time_feature(site, walk);
    features[OBSRP_PLAN_WAIT] =
        order ? obsrp_time_feature(site, obsrp_max(obsrp_time_to_release(view, order) - walk, 0))
              : 0;
    features[OBSRP_PLAN_ROOM_AFTER_MOVE] = (float)(1 - load / site->picker.capacity);
    features[OBSRP_PLAN_TARGET_TO_DEPOT] =
        obsrp_time_feature(site, obsrp_walk_home(site, move->place));
    features[OBSRP_PLAN_TARGET_TO_MEDIAN] =
        obsrp_time_feature(site, obsrp_site_walk(site, move->place, site->demand->median));
    features[OBSRP_PLAN_TARGET_TO_OUTPOST] =
        obsrp_time_feature(site, obsrp_site_walk(site, move->place, site->outpost));
}

static void observe_plan(const obsrp_candidate *candidate, const obsrp_view *view, float *features)
{
    const obsrp_site *site = view->site;
    const obsrp_outline *plan = &candidate->plan;
    int32_t left = view->queue_length + view->cart.num_orders - plan->num_orders;
    features[OBSRP_PLAN_REGRET] = obsrp_time_feature(site, candidate->regret);
    features[OBSRP_PLAN_PRICED_REGRET] = obsrp_time_feature(site, candidate->priced_regret);
    features[OBSRP_PLAN_TOUR_END] = obsrp_time_feature(site, plan->tour_end);
    features[OBSRP_PLAN_END] = obsrp_time_feature(site, plan->end);
    features[OBSRP_PLAN_TOUR_ORDERS] = obsrp_count_feature(plan->num_orders);
    features[OBSRP_PLAN_TOUR_ROOM] = (float)(1 - plan->load / site->picker.capacity);
    features[OBSRP_PLAN_LAST_ROOM] = (float)(1 - plan->last_load / site->picker.capacity);
    features[OBSRP_PLAN_TOURS] = obsrp_count_feature(plan->num_tours);
    features[OBSRP_PLAN_ORDERS_LEFT] = obsrp_count_feature(left);
}

void obsrp_observe_plans(const obsrp_menu *menu, const obsrp_view *view, float *observation)
{
    memset(observation, 0, OBSRP_PLANS_SIZE * sizeof *observation);
    obsrp_write_common_features(view, observation);
    for (int32_t index = 0; index < menu->count; index++) {
        const obsrp_candidate *candidate = &menu->candidates[index];
        float *features = observation + OBSRP_NUM_COMMON_FEATURES + index * OBSRP_NUM_PLAN_FEATURES;
        features[OBSRP_PLAN_VALID] = 1;
        features[OBSRP_PLAN_IS_FIRST] = index == 0;
        features[OBSRP_PLAN_IS_PRICED_BEST] = index == obsrp_priced_best(menu);
        features[OBSRP_PLAN_END_ABOVE_FIRST] =
            obsrp_time_feature(view->site, candidate->plan.end - menu->candidates->plan.end);
        observe_move(&candidate->move, view, features);
        observe_plan(candidate, view, features);
    }
}
