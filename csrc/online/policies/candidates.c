#include "online/policies/candidates.h"

enum { MYOPIC, PRICED };

/* A move is not worth considering if it costs this much more than the best, in time units. */
#define MARGIN 0.5

/* In a long queue's first tour, so many items are tried as the next. */
#define MOST_VARIATIONS 16

/* No wait for the next order is taken to last longer, in time units. */
#define LONGEST_WAIT 20

#define SAME_COST 1e-7

static bool is_listed(const obsrp_candidates *candidates, const obsrp_move *move)
{
    for (int32_t index = 0; index < candidates->count; index++) {
        const obsrp_move *other = &candidates->list[index].move;
        if (move->kind == other->kind && move->item.order == other->item.order &&
            obsrp_same_place(move->place, other->place) && move->until == other->until) {
            return true;
        }
    }
    return false;
}

/* Keeps the candidates behind the first sorted, and drops the dearest if there are too many. */
static void add(obsrp_candidates *candidates, const obsrp_candidate *candidate)
{
    int32_t at = candidates->count;
    while (at > 1 && candidates->list[at - 1].priced_regret > candidate->priced_regret) {
        at--;
    }
    if (at == OBSRP_NUM_PLANS || is_listed(candidates, &candidate->move)) {
        return;
    }
    candidates->count += candidates->count < OBSRP_NUM_PLANS;
    for (int32_t index = candidates->count - 1; index > at; index--) {
        candidates->list[index] = candidates->list[index - 1];
    }
    candidates->list[at] = *candidate;
}

static void add_idle_places(obsrp_candidates *candidates, const obsrp_view *view, obsrp_point first)
{
    const obsrp_site *site = view->site;
    obsrp_point places[] = {first,       site->centre,         site->outpost, site->demand->median,
                            view->place, site->warehouse.depot};
    for (size_t index = 0; index < sizeof places / sizeof *places; index++) {
        add(candidates, &(obsrp_candidate){.move = obsrp_wait_move(places[index], INFINITY)});
    }
}

/* The cost of doing everything known a second later. */
static double delay_cost(const obsrp_view *view, double price)
{
    obsrp_weights weights = obsrp_weights_for(view, price);
    return weights.orders * (view->cart.num_orders + view->queue_length) + weights.end;
}

/* A delivery that is put off by a wait of `duration` on the way to `place`. */
static void add_delay(obsrp_candidates *candidates, const obsrp_view *view, obsrp_point place,
                      double duration, bool is_timed)
{
    const obsrp_site *site = view->site;
    obsrp_candidate candidate = candidates->list[0];
    double walk = obsrp_site_walk(site, view->place, place);
    double share = walk > duration ? duration / walk : 1;
    double delay = duration + share * (obsrp_walk_home(site, place) - candidate.summary.tour_end);
    candidate.move = obsrp_wait_move(place, is_timed ? view->time + duration : INFINITY);
    candidate.summary.tour_end = candidate.summary.end = candidate.summary.end + delay;
    candidate.regret = delay * delay_cost(view, 0);
    candidate.priced_regret = delay * delay_cost(view, OBSRP_PRICE);
    add(candidates, &candidate);
}

/* With all picked and room left, the next order may yet join the cart. */
static void add_delays(obsrp_candidates *candidates, const obsrp_view *view)
{
    const obsrp_site *site = view->site;
    if (view->closed || view->queue_length > 0 || !obsrp_can_deliver(view) ||
        !obsrp_has_room(view, site->mean_size / 2)) {
        return;
    }
    if (!obsrp_is_sum(view->objective)) {
        double rate = obsrp_arrivals_rate(site->demand, obsrp_arrivals_ahead(view));
        double wait = 1 / obsrp_max(rate, 1 / (LONGEST_WAIT * site->time_unit));
        add_delay(candidates, view, site->outpost, wait, false);
    }
    if (view->detours < OBSRP_MAX_DETOURS) {
        add_delay(candidates, view, site->outpost, OBSRP_PAUSE * site->time_unit, true);
        add_delay(candidates, view, view->place, OBSRP_PAUSE * site->time_unit, true);
    }
}

static obsrp_candidate read_candidate(const obsrp_best_plans *result, const obsrp_view *view,
                                      int32_t priced, int32_t move)
{
    const obsrp_plan_summary *myopic = result->plans[MYOPIC], *plans = result->plans[priced];
    return (obsrp_candidate){
        .move = move == result->num_items ? obsrp_deliver_move(view)
                                          : obsrp_pick_move(result->items[move]),
        .summary = plans[move],
        .regret = myopic[move].cost - myopic[result->best[MYOPIC]].cost,
        .priced_regret = plans[move].cost - plans[result->best[priced]].cost,
    };
}

/* Returns whether the queue is short, and the search came upon the `first` move. */
static int add_searched(obsrp_candidates *candidates, obsrp_planner *planner,
                        const obsrp_view *view, const obsrp_move *first)
{
    obsrp_request request = {
        .num_orders = view->queue_length,
        .weights = {obsrp_weights_for(view, 0), obsrp_weights_for(view, OBSRP_PRICE)},
        .margin = MARGIN * view->site->time_unit,
        .work_limit = OBSRP_WORK_LIMIT};
    int32_t priced = request.weights[PRICED].end == request.weights[MYOPIC].end ? MYOPIC : PRICED;
    request.num_weightings = priced + 1;
    int found = obsrp_search_plans(planner, view, &request);
    if (found <= 0) {
        return found;
    }
    const obsrp_best_plans *result = &planner->result;
    int32_t move = 0;
    while (move < result->num_items && result->items[move].place != first->item.place) {
        move++;
    }
    if (result->plans[priced][move].cost == INFINITY) {
        return 0;
    }
    candidates->list[candidates->count++] = read_candidate(result, view, priced, move);
    for (move = 0; move <= result->num_items; move++) {
        if (result->plans[priced][move].cost < INFINITY) {
            obsrp_candidate candidate = read_candidate(result, view, priced, move);
            if (obsrp_min(candidate.regret, candidate.priced_regret) < request.margin) {
                add(candidates, &candidate);
            }
        }
    }
    return 1;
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
static obsrp_plan_summary estimate_plan(const obsrp_view *view, const obsrp_move *moves,
                                        int32_t count)
{
    const obsrp_site *site = view->site;
    obsrp_plan_summary summary = {.load = view->cart.load, .num_orders = view->cart.num_orders};
    for (int32_t index = 0; index < count - 1; index++) {
        const obsrp_known_order *order = obsrp_queued_order(view, moves[index].item);
        if (order != NULL && order->places == moves[index].item.place) {
            summary.load += order->size;
            summary.num_orders++;
        }
    }
    int32_t left = view->queue_length + view->cart.num_orders - summary.num_orders;
    summary.num_tours = 1 + (int32_t)ceil(left * site->mean_size / site->picker.capacity);
    summary.last_load = left > 0 ? site->picker.capacity : summary.load;
    summary.tour_end = varied_return(view, moves, count, 0);
    summary.end =
        summary.tour_end + (summary.num_tours - 1) * obsrp_max(summary.tour_end, site->time_unit);
    return summary;
}

static void add_variations(obsrp_candidates *candidates, const obsrp_plans *plans,
                           const obsrp_view *whole, const obsrp_view *view)
{
    int32_t count;
    const obsrp_move *moves = obsrp_moves_ahead(plans, whole, &count);
    obsrp_plan_summary summary = estimate_plan(view, moves, count);
    candidates->list[candidates->count++] = (obsrp_candidate){.move = moves[0], .summary = summary};
    for (int32_t next = 1; next < count - 1 && next < MOST_VARIATIONS; next++) {
        double delay = obsrp_max(varied_return(view, moves, count, next) - summary.tour_end, 0);
        obsrp_candidate candidate = {moves[next], summary, delay * delay_cost(view, 0),
                                     delay * delay_cost(view, OBSRP_PRICE)};
        candidate.summary.tour_end += delay;
        candidate.summary.end += delay;
        if (candidate.regret < MARGIN * view->site->time_unit) {
            add(candidates, &candidate);
        }
    }
}

/* The search knows of no roster, and the estimates for a long queue promise no return. */
static void keep_to_window(obsrp_candidates *candidates, const obsrp_view *view)
{
    int32_t kept = 1;
    for (int32_t index = 1; index < candidates->count && candidates->is_short; index++) {
        const obsrp_candidate *candidate = &candidates->list[index];
        bool is_certain = view->forecast.noise == 0 || view->num_unreleased == 0;
        if (is_certain && obsrp_ends_in_window(view, candidate->summary.tour_end)) {
            candidates->list[kept++] = *candidate;
        }
    }
    candidates->count = kept;
}

int obsrp_propose(obsrp_candidates *candidates, obsrp_plans *plans, obsrp_planner *planner,
                  const obsrp_view *view)
{
    obsrp_policy policy = obsrp_reopt_star();
    obsrp_move first;
    OBSRP_TRY(obsrp_policy_move(&policy, plans, planner, view, &first));
    candidates->count = 0;
    candidates->is_short = true;
    if (first.kind == OBSRP_WAIT) {
        add_idle_places(candidates, view, first.place);
        return OBSRP_OK;
    }
    const obsrp_view *whole = view;
    obsrp_own_share own;
    OBSRP_TRY(obsrp_narrow_to_own(&view, &own, plans, planner));
    int found;
    OBSRP_TRY(found = add_searched(candidates, planner, view, &first));
    candidates->is_short = found;
    if (found) {
        add_delays(candidates, view);
    } else {
        add_variations(candidates, plans, whole, view);
    }
    if (obsrp_window_end(whole) < INFINITY) {
        keep_to_window(candidates, whole);
    }
    return OBSRP_OK;
}

int32_t obsrp_priced_best(const obsrp_candidates *candidates)
{
    const obsrp_candidate *list = candidates->list;
    return candidates->count > 1 && list[1].priced_regret < list[0].priced_regret - SAME_COST;
}
