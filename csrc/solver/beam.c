/* For busy stretches: a search in stages, by the number of orders left, that the relaxation guides
 * and prunes. It keeps only so many labels a stage. If it never has to drop one, it is a proof. */
#include "solver/relaxation.h"

/* The r-algorithm's matrix grows with the square of this. */
#define MOST_ORDERS 1000
#define TICKS_A_TOUR 18
#define FIRST_WIDTH 16
#define MOST_WIDTH 1e6

/* An order costs its own turnover, and its time delays the rest of the busy stretch. */
static int guess_prices(const obsrp_relaxation *relaxation)
{
    const obsrp_task *task = relaxation->task;
    const obsrp_problem *problem = task->problem;
    int32_t total = obsrp_count_stops(problem, task->piece.first, task->piece.end);
    obsrp_progress *tours = obsrp_allocate(
        relaxation->batches->budget, (size_t)obsrp_piece_size(&task->piece) + 1, sizeof *tours);
    if (tours == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    int32_t tour = 0;
    tours[0].time = obsrp_start_time(problem, task->piece.first);
    for (int32_t at = 0; at < total; tour++) {
        tours[tour + 1] = tours[tour];
        at += obsrp_follow_tour(problem, task->visits + at, &tours[tour + 1]);
    }
    double followers = 0, batch = 0;
    for (int32_t at = total - 1; at >= 0; at--) {
        int32_t order = problem->owner[task->visits[at].stop];
        const obsrp_order *facts = &problem->orders[order];
        if (problem->first_stop[order] == task->visits[at].stop) {
            double price =
                tours[tour].time - facts->release + facts->share * (followers + batch / 2);
            double *kept = &task->prices[order];
            *kept = !obsrp_is_priced(relaxation, order) ? 0 : *kept == 0 ? price : *kept;
            batch++;
        }
        if (at == 0 || task->visits[at - 1].ends_tour) {
            obsrp_progress end = tours[tour], start = tours[--tour];
            double waiting = end.time - start.time - (end.busy - start.busy);
            followers = (followers + batch) * exp(-waiting / relaxation->step);
            batch = 0;
        }
    }
    obsrp_release(tours);
    return OBSRP_OK;
}

static int run_stage(obsrp_search *search, obsrp_label_set *stage, size_t width)
{
    OBSRP_TRY(obsrp_thin_set(search, stage, width));
    for (size_t index = 0; index < stage->labels.count; index++) {
        OBSRP_TRY(obsrp_expand(search, stage->labels.data[index]));
        for (obsrp_label_set *set = search->sets; set < search->sets + search->num_sets; set++) {
            if (set->labels.count > 2 * width + 32) {
                OBSRP_TRY(obsrp_thin_set(search, set, width));
            }
        }
    }
    obsrp_empty_set(stage);
    return OBSRP_OK;
}

/* Returns 1 if a wider beam would find no more. */
static int run_beam(obsrp_task *task, obsrp_search *search, size_t width)
{
    obsrp_piece *piece = &task->piece;
    search->cutoff = piece->value - obsrp_slack(task->problem, obsrp_piece_size(piece)) / 2;
    OBSRP_TRY(obsrp_start_search(search, piece->first));
    for (int32_t left = obsrp_piece_size(piece); left > 0; left--) {
        OBSRP_TRY(run_stage(search, &search->sets[left % search->num_sets], width));
    }
    OBSRP_TRY(obsrp_thin_set(search, search->sets, 1));
    double best = search->cutoff;
    if (search->sets->labels.count > 0) {
        best = search->sets->labels.data[0].value;
        OBSRP_TRY(obsrp_trace(search, search->sets->labels.data));
        OBSRP_TRY(obsrp_offer_tours(task, piece->first, search->tours.data,
                                    (int32_t)search->tours.count));
    }
    obsrp_raise_bound(task, obsrp_min(best, search->lost));
    return search->lost >= best - task->problem->tolerance;
}

/* Each beam is four times as wide as the last, or as wide as the work that is left allows. */
static int run_beams(obsrp_task *task, obsrp_search *search)
{
    const obsrp_budget *budget = &task->worker->budget;
    for (double width = FIRST_WIDTH, growth = 4; growth > 1.5 && width < MOST_WIDTH;
         width *= growth) {
        int64_t before = budget->work;
        int complete = run_beam(task, search, (size_t)width);
        if (complete != 0 || obsrp_is_proven(task->problem, &task->piece)) {
            return complete;
        }
        double room =
            0.8 * (double)(budget->allowance - budget->work) / (double)(budget->work - before + 1);
        growth = room < 10 ? room : 4;
    }
    return OBSRP_OK;
}

static int search_with_outlook(obsrp_task *task, const obsrp_outlook *outlook)
{
    int32_t most = task->problem->most_orders;
    obsrp_search search = {.batches = &task->worker->batches,
                           .end = task->piece.end,
                           .outlook = outlook,
                           .num_sets = 1 + (most < OBSRP_WINDOW ? most : OBSRP_WINDOW)};
    obsrp_raise_bound(task, outlook->later_prices[0] + outlook->future[0]);
    int status = obsrp_uses(task->problem, OBSRP_PART_BEAM) ? run_beams(task, &search) : OBSRP_OK;
    obsrp_search_clear(&search);
    return status;
}

static double coarse_step(const obsrp_task *task)
{
    double sum = 0;
    for (int32_t order = task->piece.first; order < task->piece.end; order++) {
        sum += task->problem->orders[order].solo.walk;
    }
    return sum / obsrp_piece_size(&task->piece) / TICKS_A_TOUR;
}

static int relax_and_search(obsrp_relaxation *relaxation, obsrp_outlook *outlook, double work)
{
    obsrp_task *task = relaxation->task;
    OBSRP_TRY(guess_prices(relaxation));
    if (!task->piece.tuned && obsrp_uses(task->problem, OBSRP_PART_PRICES)) {
        obsrp_attempt(task, 2 * work);
        int tuned = obsrp_tune_prices(relaxation);
        OBSRP_TRY(obsrp_unless_interrupted(tuned));
        task->piece.tuned = tuned > 0;
    }
    obsrp_attempt(task, task->piece.tuned ? 2 * work : work / 2);
    int seen = obsrp_look_out(relaxation, work / 8, outlook);
    task->piece.guided = seen > 0;
    task->piece.unwieldy = seen <= 0;
    return seen > 0 ? search_with_outlook(task, outlook) : seen;
}

int obsrp_search_with_prices(obsrp_task *task, double work)
{
    const obsrp_problem *problem = task->problem;
    int32_t first = task->piece.first;
    obsrp_relaxation relaxation = {
        .task = task,
        .batches = &task->worker->batches,
        .origin = obsrp_max(problem->earliest, problem->orders[first].release - problem->reach),
        .step = coarse_step(task)};
    /* The grid has to be far coarser than the rounding of the times on it. */
    if (obsrp_is_cart(problem, first) || obsrp_piece_size(&task->piece) > MOST_ORDERS ||
        relaxation.step <= 1e4 * problem->tolerance) {
        task->piece.unwieldy = true;
        return OBSRP_OK;
    }
    obsrp_outlook outlook = {0};
    int status = relax_and_search(&relaxation, &outlook, work);
    obsrp_outlook_clear(&outlook);
    obsrp_release(relaxation.options.data);
    return obsrp_unless_interrupted(status);
}
