#include "online/lookahead.h"

/* The orders in a future. */
#define HORIZON 5

/* Futures come in rounds, whose first arrivals are spread evenly over their distribution. */
#define ROUND 16

/* A candidate is out once it is this many standard errors behind the leader. */
#define CLEARLY_BEHIND 2.0

/* In steps of roughly 20 ns: for one reoptimisation, and for each future of a decision. */
#define ROLLOUT_WORK_LIMIT 4000
#define WORK_PER_FUTURE 20000

void obsrp_lookahead_clear(obsrp_lookahead *lookahead)
{
    obsrp_simulator_clear(&lookahead->simulator);
    obsrp_agenda_clear(&lookahead->agenda);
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

static int draw_known_releases(obsrp_stream *stream, obsrp_budget *budget, const obsrp_view *view,
                               obsrp_random *random)
{
    obsrp_forecast forecast = view->forecast;
    for (int32_t position = 0; position < view->queue_length; position++) {
        const obsrp_known_order *order = &view->queue[position];
        if (!order->released) {
            double error = forecast.noise > 0 ? forecast.noise * obsrp_random_normal(random) : 0;
            /* A time that has passed is reflected into the future. */
            double time = order->release + error;
            time = time < view->time ? 2 * view->time - time : time;
            bool is_false = obsrp_random_uniform(random) < forecast.false_share;
            OBSRP_TRY(obsrp_stream_add(stream, budget, is_false ? OBSRP_WITHDRAWAL : OBSRP_RELEASE,
                                       time, *order));
        }
    }
    return OBSRP_OK;
}

static int draw_new_orders(obsrp_lookahead *self, obsrp_planner *planner, const obsrp_view *view,
                           obsrp_random random, int32_t count)
{
    obsrp_budget *budget = obsrp_planner_budget(planner);
    const obsrp_demand *demand = view->site->demand;
    OBSRP_TRY(OBSRP_RESERVE(budget, self->items, HORIZON * demand->most_items));
    double release[HORIZON], size[HORIZON];
    int32_t first_item[HORIZON + 1] = {0};
    obsrp_orders orders = {release, size, first_item, self->items.data};
    obsrp_draw_future(demand, &random, obsrp_arrivals_ahead(view), 0, count, &orders);
    obsrp_instance future = {
        .release = release, .size = size, .first_item = first_item, .items = orders.items};
    for (int32_t index = 0; index < count; index++) {
        obsrp_known_order order = obsrp_order_at(&future, index, obsrp_random_bits(&planner->keys));
        OBSRP_TRY(obsrp_stream_add_order(&self->simulator.stream, budget, order,
                                         view->forecast.notice, OBSRP_RELEASE, order.release));
    }
    return OBSRP_OK;
}

static int draw_future(obsrp_lookahead *self, obsrp_planner *planner, const obsrp_view *view,
                       obsrp_random *random, int32_t number)
{
    obsrp_stream *stream = &self->simulator.stream;
    self->simulator.budget = obsrp_planner_budget(planner);
    obsrp_stream_empty(stream);
    OBSRP_TRY(draw_known_releases(stream, self->simulator.budget, view, random));
    if (!view->closed) {
        /* A makespan turns on the last orders, and any of the next ones may be the last. */
        int32_t count = view->objective == OBSRP_MAKESPAN ? 1 + number % HORIZON : HORIZON;
        /* An odd stride spreads even the start of a round over the slices. */
        obsrp_random orders = stream_in_slice(random, 7 * number % ROUND);
        OBSRP_TRY(draw_new_orders(self, planner, view, orders, count));
    }
    obsrp_stream_sort(stream);
    return OBSRP_OK;
}

static int roll_out(obsrp_lookahead *self, obsrp_planner *planner, const obsrp_view *view,
                    obsrp_move move, double *cost)
{
    obsrp_policy policy = obsrp_reopt_star();
    policy.batching = OBSRP_BATCH_HASTY;
    policy.idle = OBSRP_OUTPOST;
    policy.price = OBSRP_PRICE;
    policy.work_limit = ROLLOUT_WORK_LIMIT;
    obsrp_simulator *simulator = &self->simulator;
    OBSRP_TRY(obsrp_simulator_resume(simulator, view));
    obsrp_agenda_drop(&self->agenda);
    for (bool is_first = true; !obsrp_is_over(simulator); is_first = false) {
        if (!is_first) {
            OBSRP_TRY(obsrp_policy_move(&policy, &self->agenda, planner, &simulator->view, &move));
        }
        OBSRP_TRY(obsrp_simulator_step(simulator, &move));
    }
    *cost = simulator->cost;
    return OBSRP_OK;
}

/* Draws future `number`, and writes the cost of each candidate in the mask `running`. */
static int try_future(obsrp_lookahead *self, obsrp_planner *planner, const obsrp_view *view,
                      const obsrp_menu *menu, obsrp_random *random, int32_t number,
                      uint32_t running, double *costs)
{
    OBSRP_TRY(draw_future(self, planner, view, random, number));
    for (int32_t index = 0; index < menu->count; index++) {
        if (running >> index & 1) {
            OBSRP_TRY(roll_out(self, planner, view, menu->candidates[index].move, &costs[index]));
        }
    }
    return OBSRP_OK;
}

int obsrp_rollout_costs(obsrp_lookahead *lookahead, obsrp_planner *planner, const obsrp_view *view,
                        const obsrp_menu *menu, obsrp_random random, int32_t num_futures,
                        double *costs)
{
    /* Fewer futures than a round would otherwise always fall in the same slices. */
    int32_t first = obsrp_random_below(&random, ROUND * 840);
    for (int32_t index = 0; index < menu->count; index++) {
        costs[index] = 0;
    }
    for (int32_t number = first; number < first + num_futures; number++) {
        double each[OBSRP_NUM_PLANS];
        OBSRP_TRY(try_future(lookahead, planner, view, menu, &random, number, UINT32_MAX, each));
        for (int32_t index = 0; index < menu->count; index++) {
            costs[index] += each[index] / num_futures;
        }
    }
    return OBSRP_OK;
}

/* By how many standard errors one candidate costs more than another, over the same futures. */
static double lag(const double *costs, int32_t num_futures, int32_t one, int32_t other)
{
    double sum = 0, squares = 0;
    for (const double *row = costs; row < costs + num_futures * OBSRP_NUM_PLANS;
         row += OBSRP_NUM_PLANS) {
        double difference = row[one] - row[other];
        sum += difference;
        squares += difference * difference;
    }
    /* Candidates that differ by rounding alone are the same, and one of them is enough. */
    if (squares < 1e-12) {
        return one > other ? INFINITY : -INFINITY;
    }
    return sum / sqrt(obsrp_max(squares - sum * sum / num_futures, 1e-12));
}

/* Returns the leader, and takes those that are clearly behind it out of the `running`. */
static int32_t judge(const double *costs, int32_t num_futures, int32_t count, uint32_t *running)
{
    int32_t leader = obsrp_lowest_bit(*running);
    for (int32_t index = leader + 1; index < count; index++) {
        if (*running >> index & 1 && lag(costs, num_futures, index, leader) < 0) {
            leader = index;
        }
    }
    for (int32_t index = 0; index < count; index++) {
        if (*running >> index & 1 && index != leader &&
            lag(costs, num_futures, index, leader) > CLEARLY_BEHIND) {
            *running ^= 1U << index;
        }
    }
    return leader;
}

int obsrp_look_ahead(obsrp_lookahead *lookahead, obsrp_planner *planner, const obsrp_view *view,
                     const obsrp_menu *menu, obsrp_random random, int32_t num_futures)
{
    /* With nothing left to learn, reopt-star's plan is optimal. */
    bool is_certain = view->forecast.noise == 0 && view->forecast.false_share == 0;
    if (!menu->is_short || (view->closed && (is_certain || view->num_unreleased == 0))) {
        return 0;
    }
    OBSRP_TRY(OBSRP_RESERVE(obsrp_planner_budget(planner), lookahead->costs,
                            (size_t)num_futures * OBSRP_NUM_PLANS));
    double *costs = lookahead->costs.data;
    int64_t work_limit = planner->work + (int64_t)num_futures * WORK_PER_FUTURE;
    uint32_t running = (1U << menu->count) - 1;
    int32_t leader = obsrp_priced_best(menu);
    for (int32_t done = 0; done < num_futures && running & (running - 1);) {
        if (planner->work > work_limit) {
            break;
        }
        OBSRP_TRY(try_future(lookahead, planner, view, menu, &random, done, running,
                             costs + (size_t)done * OBSRP_NUM_PLANS));
        if (++done % ROUND == 0 || done == num_futures) {
            leader = judge(costs, done, menu->count, &running);
        }
    }
    return leader;
}
