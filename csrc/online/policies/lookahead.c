#include "online/policies/lookahead.h"

/* The orders in a future. */
#define HORIZON 5

/* Futures come in rounds, whose first arrivals are spread evenly over their distribution. */
#define ROUND 16

/* A candidate is out once it would gain less than a tolerance on the leader, even if its estimate
 * were too high by this many standard errors. The tolerance is in time units. */
#define STANDARD_ERRORS 1.5
#define TOLERANCE 0.003

/* A candidate with more priced regret than this, in time units, hardly ever wins. */
#define MOST_REGRET 0.2

#define SAME_TIME 1e-9

/* In steps of some tens of ns: for one reoptimisation, and for each future of a decision. */
#define ROLLOUT_WORK_LIMIT 4000
#define WORK_PER_FUTURE 20000

void obsrp_lookahead_clear(obsrp_lookahead *lookahead)
{
    obsrp_stream_clear(&lookahead->future);
    for (int32_t index = 0; index < OBSRP_NUM_PLANS; index++) {
        obsrp_simulator_clear(&lookahead->simulators[index]);
    }
    obsrp_plans_clear(&lookahead->plans);
    obsrp_release(lookahead->items.data);
    obsrp_release(lookahead->costs.data);
}

/* A stream whose first number, which decides the first arrival, lies in a given slice. */
static obsrp_random stream_in_slice(obsrp_random *random, int32_t slice)
{
    for (;;) {
        obsrp_random stream = {obsrp_random_bits(random)}, copy = stream;
        if (obsrp_random_below(&copy, ROUND) == slice) {
            return stream;
        }
    }
}

static int draw_new_orders(obsrp_lookahead *self, obsrp_planner *planner, const obsrp_view *view,
                           obsrp_random random, int32_t count)
{
    obsrp_budget *budget = obsrp_planner_budget(planner);
    const obsrp_demand *demand = view->site->demand;
    OBSRP_TRY(OBSRP_RESERVE(budget, self->items, HORIZON * demand->most_items));
    double release[HORIZON], size[HORIZON], due[HORIZON];
    int32_t first_item[HORIZON + 1] = {0};
    obsrp_orders orders = {release, size, first_item, self->items.data, due};
    obsrp_arrivals arrivals = obsrp_arrivals_ahead(view);
    obsrp_draw_future(demand, &random, arrivals, 0, count, &orders);
    for (int32_t index = 0; index < count; index++) {
        double delay = (self->team_size - 1) * (release[index] - arrivals.time);
        release[index] += delay;
        due[index] += delay;
    }
    obsrp_instance future = {.release = release,
                             .size = size,
                             .first_item = first_item,
                             .items = orders.items,
                             .due = due};
    for (int32_t index = 0; index < count; index++) {
        obsrp_known_order order = obsrp_order_at(&future, index, obsrp_random_bits(&planner->keys));
        OBSRP_TRY(obsrp_stream_add_order(&self->future, budget, order, view->forecast.notice,
                                         OBSRP_RELEASE, order.release));
    }
    return OBSRP_OK;
}

static int draw_future(obsrp_lookahead *self, obsrp_planner *planner, const obsrp_view *view,
                       obsrp_random *random, int32_t number)
{
    obsrp_stream *stream = &self->future;
    obsrp_stream_empty(stream);
    OBSRP_TRY(obsrp_stream_draw_fates(stream, obsrp_planner_budget(planner), view, random));
    if (!view->closed) {
        /* A makespan turns on the last orders, and any of the next ones may be the last. */
        int32_t count = !obsrp_is_sum(view->objective) ? 1 + number % HORIZON : HORIZON;
        /* An odd stride spreads even the start of a round over the slices. */
        obsrp_random orders = stream_in_slice(random, 7 * number % ROUND);
        OBSRP_TRY(draw_new_orders(self, planner, view, orders, count));
    }
    obsrp_stream_sort(stream);
    return OBSRP_OK;
}

/* Makes `first`, unless that is NULL, and goes on until the picker is between tours. */
static int roll_on(obsrp_lookahead *self, obsrp_planner *planner, obsrp_simulator *simulator,
                   const obsrp_move *first)
{
    obsrp_policy policy = obsrp_reopt_star();
    policy.batching = OBSRP_BATCH_FIRST_FEW;
    policy.idle = OBSRP_OUTPOST;
    policy.price = OBSRP_PRICE;
    policy.work_limit = ROLLOUT_WORK_LIMIT;
    obsrp_plans_reset(&self->plans);
    while (!obsrp_is_over(simulator)) {
        obsrp_move move;
        if (first == NULL) {
            OBSRP_TRY(obsrp_policy_move(&policy, &self->plans, planner, &simulator->view, &move));
        } else {
            move = *first;
            first = NULL;
        }
        OBSRP_TRY(obsrp_simulator_step(simulator, &move));
        if (move.kind != OBSRP_PICK && simulator->view.cart.num_orders == 0) {
            break;
        }
    }
    return OBSRP_OK;
}

/* For two pickers between tours, on the same future. */
static bool have_met(const obsrp_simulator *one, const obsrp_simulator *other)
{
    const obsrp_view *here = &one->view, *there = &other->view;
    if (fabs(here->time - there->time) > SAME_TIME || one->next_event != other->next_event ||
        !obsrp_same_place(here->place, there->place) || here->queue_length != there->queue_length) {
        return false;
    }
    for (int32_t position = 0; position < here->queue_length; position++) {
        if (here->queue[position].key != there->queue[position].key) {
            return false;
        }
    }
    return true;
}

/* Rollouts that meet have the same future, so one goes on for both. Of the others, returns the one
 * that is furthest behind and not over, or -1 if there is none or all have met. */
static int32_t merge(const obsrp_simulator *simulators, int32_t moved, uint32_t *apart,
                     uint32_t *followers)
{
    int32_t last = -1;
    for (uint32_t rest = *apart; rest != 0; rest &= rest - 1) {
        int32_t index = obsrp_lowest_bit(rest);
        const obsrp_simulator *simulator = &simulators[index];
        if (index != moved && have_met(simulator, &simulators[moved])) {
            followers[moved] |= followers[index];
            *apart ^= 1U << index;
        } else if (!obsrp_is_over(simulator) &&
                   (last < 0 || simulator->view.time < simulators[last].view.time)) {
            last = index;
        }
    }
    return *apart & (*apart - 1) ? last : -1;
}

/* Draws future `number`, and writes the cost of each candidate in the mask `running`. */
static int try_future(obsrp_lookahead *self, obsrp_planner *planner, const obsrp_view *view,
                      const obsrp_candidates *candidates, obsrp_random *random, int32_t number,
                      uint32_t running, double *costs)
{
    OBSRP_TRY(draw_future(self, planner, view, random, number));
    uint32_t apart = 0, followers[OBSRP_NUM_PLANS];
    int32_t next = -1;
    for (uint32_t rest = running; rest != 0; rest &= rest - 1) {
        int32_t index = obsrp_lowest_bit(rest);
        obsrp_simulator *simulator = &self->simulators[index];
        simulator->budget = obsrp_planner_budget(planner);
        simulator->stream = &self->future;
        OBSRP_TRY(obsrp_simulator_resume(simulator, view));
        OBSRP_TRY(roll_on(self, planner, simulator, &candidates->list[index].move));
        costs[index] = simulator->cost;
        apart |= followers[index] = 1U << index;
        next = merge(self->simulators, index, &apart, followers);
    }
    for (; next >= 0; next = merge(self->simulators, next, &apart, followers)) {
        obsrp_simulator *simulator = &self->simulators[next];
        simulator->cost = 0;
        OBSRP_TRY(roll_on(self, planner, simulator, NULL));
        for (uint32_t rest = followers[next]; rest != 0; rest &= rest - 1) {
            costs[obsrp_lowest_bit(rest)] += simulator->cost;
        }
    }
    return OBSRP_OK;
}

int obsrp_rollout_costs(obsrp_lookahead *lookahead, obsrp_planner *planner,
                        const obsrp_plans *plans, const obsrp_view *view,
                        const obsrp_candidates *candidates, obsrp_random random,
                        int32_t num_futures, double *costs)
{
    obsrp_own_share own;
    lookahead->team_size = view->site->picker.count;
    OBSRP_TRY(obsrp_narrow_to_own(&view, &own, plans, planner));
    /* Fewer futures than a round would otherwise always fall in the same slices. */
    int32_t first = obsrp_random_below(&random, ROUND * 840);
    for (int32_t index = 0; index < candidates->count; index++) {
        costs[index] = 0;
    }
    for (int32_t number = first; number < first + num_futures; number++) {
        double each[OBSRP_NUM_PLANS];
        OBSRP_TRY(try_future(lookahead, planner, view, candidates, &random, number,
                             (1U << candidates->count) - 1, each));
        for (int32_t index = 0; index < candidates->count; index++) {
            costs[index] += each[index] / num_futures;
        }
    }
    return OBSRP_OK;
}

typedef struct {
    double mean, error;
} estimate;

/* How much more one candidate costs than another, over the same futures. */
static estimate compare(const double *costs, int32_t num_futures, int32_t one, int32_t other)
{
    double sum = 0, squares = 0;
    for (const double *row = costs; row < costs + num_futures * OBSRP_NUM_PLANS;
         row += OBSRP_NUM_PLANS) {
        double difference = row[one] - row[other];
        sum += difference;
        squares += difference * difference;
    }
    double spread = sqrt(obsrp_max(squares - sum * sum / num_futures, 0));
    return (estimate){sum / num_futures, spread / num_futures};
}

/* Returns the leader, and takes out of the `running` all that can hardly beat it by `tolerance`. */
static int32_t judge(const double *costs, int32_t num_futures, double tolerance, uint32_t *running)
{
    int32_t leader = obsrp_lowest_bit(*running);
    for (uint32_t rest = *running; rest != 0; rest &= rest - 1) {
        int32_t index = obsrp_lowest_bit(rest);
        leader = compare(costs, num_futures, index, leader).mean < -SAME_TIME ? index : leader;
    }
    for (uint32_t rest = *running ^ 1U << leader; rest != 0; rest &= rest - 1) {
        int32_t index = obsrp_lowest_bit(rest);
        estimate lag = compare(costs, num_futures, index, leader);
        if (lag.mean - STANDARD_ERRORS * lag.error > -tolerance) {
            *running ^= 1U << index;
        }
    }
    return leader;
}

static uint32_t contenders(const obsrp_candidates *candidates, const obsrp_site *site)
{
    uint32_t running = 0;
    for (int32_t index = 0; index < candidates->count; index++) {
        if (index == 0 || candidates->list[index].priced_regret < MOST_REGRET * site->time_unit) {
            running |= 1U << index;
        }
    }
    return running;
}

int obsrp_look_ahead(obsrp_lookahead *lookahead, obsrp_planner *planner, const obsrp_plans *plans,
                     const obsrp_view *view, const obsrp_candidates *candidates,
                     obsrp_random random, int32_t num_futures)
{
    /* With nothing left to learn, reopt-star's plan is optimal. */
    bool is_certain = view->forecast.noise == 0 && view->forecast.false_share == 0;
    if (!candidates->is_short || (view->closed && (is_certain || view->num_unreleased == 0))) {
        return 0;
    }
    /* Where a team waits is not for one picker to say. */
    if (obsrp_is_team(view) && candidates->list[0].move.kind == OBSRP_WAIT) {
        return 0;
    }
    obsrp_own_share own;
    lookahead->team_size = view->site->picker.count;
    OBSRP_TRY(obsrp_narrow_to_own(&view, &own, plans, planner));
    OBSRP_TRY(OBSRP_RESERVE(obsrp_planner_budget(planner), lookahead->costs,
                            (size_t)num_futures * OBSRP_NUM_PLANS));
    double *costs = lookahead->costs.data;
    int64_t work_limit = planner->work + (int64_t)num_futures * WORK_PER_FUTURE;
    uint32_t running = contenders(candidates, view->site);
    int32_t leader = obsrp_priced_best(candidates);
    for (int32_t done = 0; done < num_futures && running & (running - 1);) {
        if (planner->work > work_limit) {
            break;
        }
        OBSRP_TRY(try_future(lookahead, planner, view, candidates, &random, done, running,
                             costs + (size_t)done * OBSRP_NUM_PLANS));
        if (++done % ROUND == 0 || done == num_futures) {
            leader = judge(costs, done, TOLERANCE * view->site->time_unit, &running);
        }
    }
    return leader;
}
