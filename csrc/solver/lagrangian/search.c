/* For a sum of costs in busy stretches: a beam that the Lagrangian relaxation guides and prunes. */
#include "solver/core/hours.h"
#include "solver/labels/beam.h"
#include "solver/lagrangian/relaxation.h"

static const struct {
    /* Pricing looks at every order in every window, so a longer piece gets no prices. */
    int32_t most_orders;
    /* The work to list a batch, and the most batches an order that are listed. */
    double work_a_batch, most_listed, most_listed_if_easy;
    /* Of the method's work, where they are generated instead. */
    double generation_share;
    /* Up to this size, the beam that proves finds the best solution as quickly as any other. */
    int32_t long_piece;
} SEARCH = {.most_orders = 20000,
            .work_a_batch = 30,
            .most_listed = 300.0,
            .most_listed_if_easy = 3000.0,
            .generation_share = 1.3,
            .long_piece = 40};

typedef struct {
    double finish, waiting;
} tour_times;

/* An order has its own cost, and its time delays the rest of the busy stretch. */
static int guess_prices(const obsrp_relaxation *relaxation)
{
    const obsrp_task *task = relaxation->task;
    const obsrp_problem *problem = task->problem;
    int32_t total = obsrp_count_stops(problem, task->piece.first, task->piece.end);
    tour_times *tours = obsrp_allocate(relaxation->batches->budget,
                                       (size_t)obsrp_piece_size(&task->piece) + 1, sizeof *tours);
    if (tours == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    int32_t tour = 0;
    obsrp_progress progress;
    obsrp_start_progress(problem, obsrp_start_time(problem, task->piece.first), &progress);
    for (int32_t at = 0; at < total;) {
        at += obsrp_follow_tour(problem, task->visits + at, &progress);
        tours[++tour] =
            (tour_times){progress.finish, progress.finish - progress.start - progress.busy};
    }
    double followers = 0, batch = 0;
    for (int32_t at = total - 1; at >= 0; at--) {
        int32_t order = problem->owner[task->visits[at].stop];
        const obsrp_order *facts = &problem->orders[order];
        if (obsrp_stands_for_order(problem, task->visits[at].stop)) {
            double cost = obsrp_completion_cost(facts, tours[tour].finish);
            double price = cost + facts->share * (followers / problem->num_pickers + batch / 2);
            double *kept = &task->prices[order];
            *kept = !obsrp_is_priced(relaxation, order) ? 0 : *kept == 0 ? price : *kept;
            batch += cost > 0;
        }
        if (at == 0 || task->visits[at - 1].ends_tour) {
            followers = (followers + batch) *
                        exp(-tours[tour--].waiting / relaxation->step / problem->num_pickers);
            batch = 0;
        }
    }
    obsrp_release(tours);
    return OBSRP_OK;
}

/* Counts each order with any of the later ones that arrive while its price lasts. */
static double estimate_batches(const obsrp_task *task)
{
    const obsrp_problem *problem = task->problem;
    double load = 0, count = 0;
    for (int32_t order = task->piece.first; order < task->piece.end; order++) {
        load += problem->orders[order].size / obsrp_piece_size(&task->piece);
    }
    double typical = obsrp_min(problem->most_orders, problem->instance->picker.capacity / load + 1);
    for (int32_t order = task->piece.first; order < task->piece.end; order++) {
        double due = obsrp_paid_until(&problem->orders[order], task->prices[order]), ways = 1;
        int32_t partners = 0;
        while (order + partners + 1 < task->piece.end &&
               problem->orders[order + partners + 1].solo.floor < due) {
            partners++;
        }
        for (int32_t size = 1; size <= typical && size <= partners + 1; size++) {
            count += ways;
            ways *= (double)(partners + 1 - size) / size;
        }
    }
    return count;
}

static int expand(obsrp_beam *beam, obsrp_label label, const double *free)
{
    return obsrp_expand(&beam->search, label, free);
}

static int search_with_bound(obsrp_relaxation *relaxation, const obsrp_cost_to_go *cost_to_go,
                             double work)
{
    obsrp_task *task = relaxation->task;
    /* The beams know no roster. */
    if (relaxation->has_absences) {
        obsrp_raise_bound(task, obsrp_root_bound(relaxation, cost_to_go));
        task->outlook =
            relaxation->tuning->tuned && relaxation->pool == NULL ? OBSRP_FINISHED : OBSRP_BOUNDING;
        return OBSRP_OK;
    }
    obsrp_beam beam = {.task = task, .first = task->piece.first, .expand = expand};
    beam.search = (obsrp_label_search){
        .batches = &task->workspace->batches, .end = task->piece.end, .cost_to_go = cost_to_go};
    obsrp_label root = obsrp_root_label(&beam.search, beam.first);
    obsrp_raise_bound(task, root.bound);
    bool is_long = obsrp_piece_size(&task->piece) > SEARCH.long_piece ||
                   !obsrp_uses(task->problem, OBSRP_PART_WIDE_WINDOW);
    if (is_long && !relaxation->tuning->explored) {
        obsrp_attempt(task, work / (relaxation->pool ? 4 : 2));
        OBSRP_TRY(obsrp_unless_interrupted(obsrp_search_postponing(relaxation, cost_to_go)));
    }
    /* The beam that proves tries every batch. */
    if (relaxation->pool != NULL && is_long) {
        return OBSRP_OK;
    }
    obsrp_attempt(task, relaxation->tuning->tuned ? 1.5 * work : work / 4);
    return obsrp_run_beams(&beam, root);
}

static int relax_over_list(obsrp_relaxation *relaxation, obsrp_cost_to_go *cost_to_go, double work)
{
    obsrp_task *task = relaxation->task;
    obsrp_attempt(task, 2 * work);
    OBSRP_TRY(obsrp_tune_prices(relaxation));
    obsrp_attempt(task, relaxation->tuning->tuned ? 2 * work : work / 2);
    return obsrp_solve_relaxation(relaxation, task->prices, work / 8, cost_to_go);
}

/* A list pays where carts are small, and the queue is not so deep that each batch has many starts.
 */
static bool is_worth_listing(const obsrp_relaxation *relaxation, double batches)
{
    const obsrp_task *task = relaxation->task;
    bool is_easy = task->problem->most_orders <= OBSRP_SMALL_CART && !obsrp_has_deep_queue(task);
    return relaxation->tuning->pool == NULL && obsrp_uses(task->problem, OBSRP_PART_LISTING) &&
           batches <= (is_easy ? SEARCH.most_listed_if_easy : SEARCH.most_listed) *
                          obsrp_piece_size(&task->piece);
}

static int relax_and_search(obsrp_relaxation *relaxation, obsrp_cost_to_go *cost_to_go, double work)
{
    obsrp_task *task = relaxation->task;
    const obsrp_problem *problem = task->problem;
    OBSRP_TRY(guess_prices(relaxation));
    double batches = estimate_batches(task);
    bool can_generate =
        obsrp_uses(problem, OBSRP_PART_GENERATION) && problem->most_orders <= OBSRP_PRICED_ORDERS;
    bool lists = !can_generate || is_worth_listing(relaxation, batches);
    if (lists && SEARCH.work_a_batch * batches > work) {
        task->outlook = OBSRP_STRUGGLING;
        return OBSRP_OK;
    }
    int solved = lists ? relax_over_list(relaxation, cost_to_go, work) : 0;
    if (solved == 0 && can_generate) {
        solved = obsrp_generate_tours(relaxation, cost_to_go, SEARCH.generation_share * work);
    }
    if (solved > 0) {
        task->outlook = lists ? OBSRP_SOLVING : OBSRP_BOUNDING;
    } else {
        task->outlook = relaxation->tuning->pool != NULL ? OBSRP_BOUNDING : OBSRP_STRUGGLING;
    }
    return solved > 0 ? search_with_bound(relaxation, cost_to_go, work) : solved;
}

int obsrp_search_with_prices(obsrp_task *task, double work)
{
    const obsrp_problem *problem = task->problem;
    int32_t first = task->piece.first;
    obsrp_relaxation relaxation = {.task = task,
                                   .batches = &task->workspace->batches,
                                   .origin = obsrp_soonest_start(problem, first),
                                   .step = obsrp_mean_solo(task) / OBSRP_TICKS_A_TOUR};
    /* The grid has to be far coarser than the rounding of the times on it. */
    if (obsrp_is_cart(problem, first) || obsrp_piece_size(&task->piece) > SEARCH.most_orders ||
        relaxation.step <= 1e4 * problem->tolerance) {
        task->outlook = OBSRP_STRUGGLING;
        return OBSRP_OK;
    }
    obsrp_tuning *tuning = relaxation.tuning = obsrp_state_of(task, sizeof *tuning);
    if (tuning == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    /* After a join, only the batches are of use. */
    if (tuning->num_orders != obsrp_piece_size(&task->piece)) {
        *tuning =
            (obsrp_tuning){.num_orders = obsrp_piece_size(&task->piece), .pool = tuning->pool};
    }
    relaxation.has_absences = obsrp_fewest_at_work(problem, relaxation.origin,
                                                   obsrp_last_return(task)) < problem->num_pickers;
    obsrp_cost_to_go cost_to_go = {0};
    int status = relax_and_search(&relaxation, &cost_to_go, work);
    obsrp_cost_to_go_clear(&cost_to_go);
    obsrp_release(relaxation.options.data);
    obsrp_pricing_clear(&relaxation.pricing);
    return obsrp_unless_interrupted(status);
}

void obsrp_prices_free(void *state)
{
    obsrp_tuning *tuning = state;
    if (tuning->pool != NULL) {
        obsrp_pool_clear(tuning->pool);
        obsrp_release(tuning->pool);
    }
    obsrp_release(tuning);
}
