#include "online/policies/waiting.h"

/* The work is estimated from tours for so many cartloads of the most urgent orders. */
#define SAMPLED_TOURS 3

/* In tours. With `wait_for` the next tour is known, but for the orders that come until then. */
#define MARGIN_OF_RULES 0.25
#define MARGIN_OF_LABOUR 0.1

/* Planned tours are shorter than the sampled ones, but those that have to be made in the end, with
 * little choice left, take this much more set-up and walk than planned. */
#define OVER_PLAN 1.2

/* The work is taken to be this much more for each factor of ten by which lateness outweighs it. */
#define SAFETY 0.1

/* Orders are taken to come until so many tours before a cut-off, unless some have come later. */
#define TOURS_OF_SLACK 3

/* A wait that is shorter than this share of a tour is not worth another decision. */
#define LEAST_WAIT 0.01
#define BISECTIONS 30

double obsrp_end_of_waiting(const obsrp_view *view, double seconds)
{
    double oldest = INFINITY;
    for (int32_t position = 0; position < view->queue_length && seconds > 0; position++) {
        const obsrp_known_order *order = &view->queue[position];
        if (order->released && obsrp_is_free(view, order)) {
            oldest = obsrp_min(oldest, order->release);
        }
    }
    return oldest + seconds;
}

typedef struct {
    double longest;   /* tour, with its set-up */
    double per_size;  /* the set-up and the walk, for each unit of load */
    double per_order; /* all work */
    double overhead;  /* the set-up and the walk of a tour */
} tour_sample;

/* Routes the first cartloads of the planner's ranking. */
static int sample_tours(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *whole,
                        bool s_shape, tour_sample *sample)
{
    obsrp_budget *budget = obsrp_planner_budget(planner);
    const obsrp_picker *team = &whole->site->picker;
    obsrp_view view = *whole;
    view.place = view.site->warehouse.depot;
    view.cart = (obsrp_cart){0};
    view.num_unreleased = 0; /* so that no wait counts as work */
    double work = 0, overhead = 0, size = 0, longest = 0;
    size_t rank = 0, tours = 0;
    for (; tours < SAMPLED_TOURS && rank < planner->ranking.count; tours++) {
        double load = 0;
        for (plan->entries.count = 0; rank < planner->ranking.count; rank++) {
            int32_t position = planner->ranking.data[rank].index;
            if (load > 0 && !obsrp_fits(team, load + view.queue[position].size)) {
                break;
            }
            load += view.queue[position].size;
            OBSRP_TRY(obsrp_plan_order(plan, budget, &view, position, 0));
        }
        OBSRP_TRY(obsrp_route_tour(plan, planner, &view, s_shape));
        double tour = team->setup_time +
                      obsrp_time_moves(&view, view.place, plan->moves.data, plan->moves.count);
        longest = obsrp_max(longest, tour);
        work += tour;
        overhead += tour - (double)plan->entries.count * team->pick_time;
        size += load;
    }
    *sample =
        (tour_sample){longest, overhead / size, work / (double)rank, overhead / (double)tours};
    return OBSRP_OK;
}

/* Into the planner's ranking, with their due times as keys. */
static int list_free_orders(obsrp_planner *planner, const obsrp_view *view)
{
    planner->ranking.count = 0;
    for (int32_t position = 0; position < view->queue_length; position++) {
        if (obsrp_is_free(view, &view->queue[position])) {
            OBSRP_PUSH(obsrp_planner_budget(planner), planner->ranking,
                       ((obsrp_ranked){view->queue[position].due, position}));
        }
    }
    return OBSRP_OK;
}

/* When a picker could begin to set up another tour. */
static double free_from(const obsrp_plans *plans, const obsrp_view *view, int32_t picker,
                        double tour)
{
    const obsrp_picker_state *state = &view->team[picker];
    if (state->cart.num_orders == 0 && state->num_claims == 0) {
        return view->time;
    }
    const obsrp_plan *plan = &plans->each.data[picker];
    size_t done = (size_t)(state->moves_done - plan->first_move);
    return view->time + (done < plan->moves.count
                             ? obsrp_time_moves(view, obsrp_place_now(view, picker),
                                                plan->moves.data + done, plan->moves.count - done)
                             : tour);
}

/* The time that the team has, from when each picker is `free`, but for the last `unused` seconds of
 * each window. */
typedef struct {
    const obsrp_picker *team;
    const double *free;
    double unused;
} team_time;

static double seconds_until(team_time self, double time)
{
    double seconds = 0;
    for (int32_t picker = 0; picker < self.team->count; picker++) {
        const obsrp_window *window;
        for (int32_t count = obsrp_windows_of(&self.team->roster, picker, &window);
             count-- > 0 && window->start < time; window++) {
            double start = obsrp_max(window->start, self.free[picker]);
            seconds += obsrp_max(obsrp_min(window->end - self.unused, time) - start, 0);
        }
    }
    return seconds;
}

/* The last time between `early` and `late` by which the team has had less than so many seconds. */
static double time_after(team_time self, double seconds, double early, double late)
{
    for (int32_t step = 0; step < BISECTIONS; step++) {
        double middle = (early + late) / 2;
        if (seconds_until(self, middle) < seconds) {
            early = middle;
        } else {
            late = middle;
        }
    }
    return early;
}

/* The least that the team has to spare before any due time, or the first shortfall. The last tour
 * for each has to begin in time, and all other work has to be done by then. */
static double spare_seconds(const obsrp_load_meter *load, const obsrp_planner *planner,
                            const obsrp_view *view, team_time starts, obsrp_caution caution,
                            tour_sample sample)
{
    const obsrp_ranked *ranked = planner->ranking.data, *end = ranked + planner->ranking.count;
    double spare = INFINITY, work = 0, tour = sample.longest, lead = (1 + caution.margin) * tour;
    for (; ranked < end && ranked->key < INFINITY && spare > 0; ranked++) {
        const obsrp_known_order *order = &view->queue[ranked->index];
        work += order->num_items * starts.team->pick_time + order->size * sample.per_size;
        if (ranked + 1 < end && ranked[1].key == ranked->key) {
            continue;
        }
        double coming = caution.expects_more ? obsrp_orders_to_come(load, view->time, order->due,
                                                                    TOURS_OF_SLACK * tour)
                                             : 0;
        double before = (work + coming * sample.per_order - tour) * (1 + caution.safety);
        spare = obsrp_min(spare, seconds_until(starts, order->due - lead) -
                                     obsrp_max(before, LEAST_WAIT * tour));
    }
    return spare;
}

static double latest_start(const obsrp_load_meter *load, const obsrp_planner *planner,
                           const obsrp_view *view, obsrp_caution caution, tour_sample sample)
{
    team_time starts = {&view->site->picker, planner->numbers.data, sample.longest};
    double spare = spare_seconds(load, planner, view, starts, caution, sample);
    if (spare <= 0 || spare == INFINITY) {
        return spare <= 0 ? view->time : INFINITY;
    }
    double start = time_after(starts, spare, view->time, planner->ranking.data->key);
    return start > view->time + LEAST_WAIT * sample.longest ? start : view->time;
}

/* With a weight on turnover, as in the problem of renting or buying: the wait ends once it has cost
 * as much as the set-up and the walk of one more tour. */
static double break_even(const obsrp_planner *planner, const obsrp_view *view, tour_sample sample)
{
    double waited = 0, count = 0;
    for (size_t rank = 0; rank < planner->ranking.count; rank++) {
        const obsrp_known_order *order = &view->queue[planner->ranking.data[rank].index];
        waited += order->released ? view->time - order->release : 0;
        count += order->released;
    }
    double left = view->objective.labour / view->objective.turnover * sample.overhead - waited;
    return count == 0                                   ? INFINITY
           : left / count > LEAST_WAIT * sample.longest ? view->time + left / count
                                                        : view->time;
}

/* With `weighs_costs` it goes by the objective, and otherwise by the due times alone. */
static int find_start(obsrp_plans *plans, obsrp_planner *planner, const obsrp_view *view,
                      obsrp_caution caution, bool weighs_costs, double *start)
{
    if (caution.expects_more) {
        obsrp_meter_orders(&plans->load, view);
    }
    int32_t num_free = view->queue_length;
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        num_free -= picker == view->picker ? 0 : view->team[picker].num_claims;
    }
    if (num_free <= 0 ||
        (plans->start.num_free == num_free && plans->start.asked_at == view->time)) {
        *start = num_free <= 0 ? INFINITY : plans->start.time;
        return OBSRP_OK;
    }
    OBSRP_TRY(list_free_orders(planner, view));
    obsrp_sort_ranked(planner->ranking.data, planner->ranking.count);
    tour_sample sample;
    OBSRP_TRY(sample_tours(&plans->spare, planner, view, caution.s_shape, &sample));
    double planned = OVER_PLAN * plans->overhead;
    if (caution.expects_more && planned > 0 && planned < sample.per_size && !caution.s_shape) {
        sample.per_order -= (sample.per_size - planned) * plans->load.size / plans->load.orders;
        sample.per_size = planned;
    }
    planner->numbers.count = 0;
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        OBSRP_PUSH(obsrp_planner_budget(planner), planner->numbers,
                   free_from(plans, view, picker, sample.longest));
    }
    bool heeds_due_times = !weighs_costs || view->objective.tardiness > 0;
    *start =
        heeds_due_times ? latest_start(&plans->load, planner, view, caution, sample) : INFINITY;
    if (weighs_costs && view->objective.turnover > 0) {
        *start = obsrp_min(*start, break_even(planner, view, sample));
    }
    plans->start = (obsrp_start_memo){view->time, *start, num_free};
    return OBSRP_OK;
}

int obsrp_latest_start(obsrp_plans *plans, obsrp_planner *planner, const obsrp_view *view,
                       obsrp_caution caution, double *start)
{
    return find_start(plans, planner, view, caution, false, start);
}

static bool looks_at_due_times(const obsrp_policy *policy, const obsrp_view *view)
{
    return policy->batching == OBSRP_BATCH_EDD ||
           (policy->batching == OBSRP_BATCH_OPTIMAL && view->objective.tardiness > 0);
}

int obsrp_time_to_set_off(const obsrp_policy *policy, obsrp_plans *plans, obsrp_planner *planner,
                          const obsrp_view *view, bool lacks_orders, double *start)
{
    bool saves_labour = obsrp_saves_labour(policy, view);
    *start = lacks_orders ? INFINITY : view->time;
    if (!lacks_orders && !saves_labour) {
        return OBSRP_OK;
    }
    if (saves_labour && view->queue_length <= OBSRP_MOST_PLANNED) {
        double safety = SAFETY * log10(1 + view->objective.tardiness / view->objective.labour);
        obsrp_caution caution = {policy->s_shape, MARGIN_OF_LABOUR, true, safety};
        OBSRP_TRY(find_start(plans, planner, view, caution, true, start));
    } else if (lacks_orders && looks_at_due_times(policy, view)) {
        obsrp_caution caution = {policy->s_shape, MARGIN_OF_RULES, false, 0};
        OBSRP_TRY(obsrp_latest_start(plans, planner, view, caution, start));
    }
    *start = obsrp_min(*start, obsrp_end_of_waiting(view, policy->max_wait));
    if (lacks_orders) {
        double own = view->team[view->picker].ready_since + policy->patience;
        *start = obsrp_min(*start, obsrp_max(obsrp_end_of_waiting(view, policy->patience), own));
    }
    return OBSRP_OK;
}
