/* The relaxation over generated batches, in stages: tune the prices over the pool, and price all
 * batches for a bound. The higher the prices, the more orders are worth carrying at any time, and
 * the tree grows steeply with those. So prices have a ceiling, which rises as the work allows. */
#include "solver/lagrangian/relaxation.h"

static const struct {
    /* The first ceiling is an order's mean cost and so many of its own tours, fewer for a team. */
    double first_ceiling;
    /* The tree grows with about this power of the ceiling, which rises by a factor between these.
     */
    double ceiling_power, least_raise, most_raise;
    /* Of a round's work. */
    double tuning_share, pricing_share;
    /* A pricing that lost as much as a raise would gain was short of work by this factor. */
    double shortage;
    /* If batches outside the pool take this share of the value off the bound, tuning starts again.
     */
    double thin_pool;
    /* If ending on time takes this share, with as much work as ever, the ceiling falls by this. */
    double too_high, lowering;
} GENERATION = {.first_ceiling = 4.0,
                .ceiling_power = 3.5,
                .least_raise = 1.08,
                .most_raise = 1.5,
                .tuning_share = 0.35,
                .pricing_share = 0.4,
                .shortage = 3.0,
                .thin_pool = 0.06,
                .too_high = 0.2,
                .lowering = 1.2};

static int add_tour(obsrp_relaxation *relaxation, const obsrp_visit *visits,
                    obsrp_progress *progress)
{
    const obsrp_problem *problem = relaxation->task->problem;
    int32_t orders[OBSRP_PRICED_ORDERS], count = obsrp_tour_orders(problem, visits, orders);
    int32_t length = obsrp_follow_tour(problem, visits, progress);
    obsrp_lower_timing timing = obsrp_as_lower((obsrp_timing){progress->busy, progress->finish});
    OBSRP_TRY(obsrp_pool_add(relaxation->batches->budget, relaxation->pool, orders, count, timing));
    return length;
}

/* The pool always has each order alone, and the tours of the best solution. */
static int open_pool(obsrp_relaxation *relaxation)
{
    obsrp_task *task = relaxation->task;
    const obsrp_problem *problem = task->problem;
    const obsrp_piece *piece = &task->piece;
    obsrp_tuning *tuning = relaxation->tuning;
    obsrp_budget *budget = relaxation->batches->budget;
    tuning->pool = tuning->pool ? tuning->pool : obsrp_allocate(budget, 1, sizeof *tuning->pool);
    if ((relaxation->pool = tuning->pool) == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    for (int32_t order = piece->first; order < piece->end; order++) {
        OBSRP_TRY(obsrp_pool_add(budget, tuning->pool, &order, 1, problem->orders[order].solo));
    }
    obsrp_progress progress;
    obsrp_start_progress(problem, obsrp_start_time(problem, piece->first), &progress);
    int32_t total = obsrp_count_stops(problem, piece->first, piece->end);
    for (int32_t at = 0, length; at < total; at += length) {
        OBSRP_TRY(length = add_tour(relaxation, task->visits + at, &progress));
    }
    return obsrp_pricing_init(&relaxation->pricing, problem, budget, piece->first, piece->end);
}

/* Where all orders wait at once, a low ceiling would keep none of them out of the tree. */
static double first_ceiling(const obsrp_task *task)
{
    const obsrp_piece *piece = &task->piece;
    const obsrp_order *orders = task->problem->orders;
    double tours = GENERATION.first_ceiling / sqrt(task->problem->num_pickers), highest = 0;
    double ceiling = piece->value / obsrp_piece_size(piece) + tours * obsrp_mean_solo(task);
    for (int32_t order = piece->first; order < piece->end; order++) {
        highest = obsrp_max(highest, task->prices[order]);
    }
    bool all_wait = orders[piece->end - 1].release - orders[piece->first].release < 2 * ceiling;
    return all_wait ? obsrp_max(ceiling, GENERATION.most_raise * highest) : ceiling;
}

static void set_ceiling(const obsrp_relaxation *relaxation, double pricing_work)
{
    obsrp_task *task = relaxation->task;
    const obsrp_piece *piece = &task->piece;
    obsrp_tuning *tuning = relaxation->tuning;
    double raise = pow(pricing_work / tuning->pricing_work, 1 / GENERATION.ceiling_power);
    if (tuning->ceiling == 0) {
        tuning->ceiling = first_ceiling(task);
    } else if (tuning->unserved > 0 && raise >= GENERATION.least_raise) {
        tuning->ceiling *= obsrp_min(raise, GENERATION.most_raise);
        tuning->temperature = 0;
        tuning->tuned = false;
        tuning->pricing_work = INFINITY;
    }
    for (int32_t order = piece->first; order < piece->end; order++) {
        task->prices[order] = obsrp_min(task->prices[order], tuning->ceiling);
    }
}

/* Returns 0 if the relaxation cannot be solved. */
static int find_bound(obsrp_relaxation *relaxation, obsrp_cost_to_go *cost_to_go, double work)
{
    obsrp_task *task = relaxation->task;
    const obsrp_piece *piece = &task->piece;
    obsrp_tuning *tuning = relaxation->tuning;
    const obsrp_budget *budget = relaxation->batches->budget;
    int64_t began = budget->work;
    size_t known = relaxation->pool->columns.count;
    int solved = obsrp_solve_relaxation(relaxation, task->prices, work / 16, cost_to_go);
    if (solved <= 0) {
        return solved;
    }
    double over_pool = obsrp_root_bound(relaxation, cost_to_go);
    OBSRP_TRY(obsrp_price_tours(relaxation, cost_to_go, true, work));
    obsrp_raise_bound(task, obsrp_root_bound(relaxation, cost_to_go));
    double gain = tuning->unserved * (GENERATION.least_raise - 1) * tuning->ceiling +
                  task->problem->tolerance;
    double lost = relaxation->given_up * task->problem->num_pickers;
    tuning->pricing_work =
        (double)(budget->work - began) * (1 + GENERATION.shortage * obsrp_min(lost / gain, 1));
    tuning->tuned &= relaxation->pool->columns.count == known;
    if (lost > GENERATION.too_high * piece->value && over_pool < piece->value &&
        tuning->most_pricing_work <= work) {
        tuning->ceiling /= GENERATION.lowering;
    }
    tuning->most_pricing_work = obsrp_max(tuning->most_pricing_work, work);
    if (over_pool - obsrp_root_bound(relaxation, cost_to_go) - lost >
        GENERATION.thin_pool * piece->value) {
        tuning->temperature = 0;
    }
    return 1;
}

int obsrp_generate_tours(obsrp_relaxation *relaxation, obsrp_cost_to_go *cost_to_go, double work)
{
    obsrp_task *task = relaxation->task;
    const obsrp_piece *piece = &task->piece;
    obsrp_tuning *tuning = relaxation->tuning;
    const obsrp_budget *budget = relaxation->batches->budget;
    work = obsrp_min(work, (double)(task->last_work - budget->work));
    double end = (double)budget->work + work;
    obsrp_attempt(task, work);
    OBSRP_TRY(open_pool(relaxation));
    for (;;) {
        double began = (double)budget->work;
        set_ceiling(relaxation, obsrp_min(GENERATION.pricing_share * work, (end - began) / 2));
        obsrp_attempt(task, obsrp_min(GENERATION.tuning_share * work, (end - began) / 2));
        OBSRP_TRY(obsrp_tune_prices(relaxation));
        obsrp_cost_to_go_clear(cost_to_go);
        obsrp_attempt(task, 2 * work);
        int bounded = find_bound(
            relaxation, cost_to_go,
            obsrp_min(GENERATION.pricing_share * work, 0.9 * (end - (double)budget->work)));
        double now = (double)budget->work;
        bool is_done =
            (tuning->tuned && tuning->unserved == 0) || obsrp_is_proven(task->problem, piece);
        if (bounded <= 0 || is_done || end - now < now - began) {
            return bounded;
        }
    }
}
