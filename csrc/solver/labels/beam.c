#include "solver/labels/beam.h"

#define FIRST_WIDTH 16
#define MOST_WIDTH 1e6

static int run_stage(obsrp_beam *beam, obsrp_label_set *stage, size_t width)
{
    obsrp_label_search *search = &beam->search;
    OBSRP_TRY(obsrp_thin_set(search, stage, width));
    for (size_t index = 0; index < stage->labels.count; index++) {
        OBSRP_TRY(beam->expand(beam, stage->labels.data[index],
                               obsrp_free_times(beam->task->problem, stage, index)));
        for (obsrp_label_set *set = search->sets; set < search->sets + search->num_sets; set++) {
            if (set->labels.count > 2 * width + 32) {
                OBSRP_TRY(obsrp_thin_set(search, set, width));
            }
        }
    }
    obsrp_empty_set(stage);
    return OBSRP_OK;
}

/* A schedule that rests on bounds for its long routes would hold the optimum's bound down for good.
 * Returns whether any route was not yet exact. */
static int refine_tours(obsrp_beam *beam)
{
    obsrp_label_search *search = &beam->search;
    int changed = 0;
    for (size_t at = 0; !beam->is_heuristic && at < search->tours.count; at++) {
        int refined =
            obsrp_refine_batch(search->batches, search->tours.data[at], OBSRP_MAX_EXACT_STOPS);
        OBSRP_TRY(refined);
        changed |= refined;
    }
    return changed;
}

/* Lowers `best` if it finds a better schedule. */
static int run_beam(obsrp_beam *beam, obsrp_label root, size_t width, double *best)
{
    obsrp_label_search *search = &beam->search;
    search->cutoff = *best - obsrp_slack(beam->task->problem, root.left) / 2;
    OBSRP_TRY(obsrp_start_search(search, root));
    for (int32_t left = root.left; left > 0; left--) {
        OBSRP_TRY(run_stage(beam, &search->sets[left % search->num_sets], width));
    }
    OBSRP_TRY(obsrp_thin_set(search, search->sets, 1));
    if (search->sets->labels.count == 0) {
        return OBSRP_OK;
    }
    *best = search->sets->labels.data[0].value;
    OBSRP_TRY(obsrp_trace(search, search->sets->labels.data));
    int32_t count = (int32_t)search->tours.count;
    if (beam->backwards) {
        obsrp_reverse(search->tours.data, count);
    }
    OBSRP_TRY(obsrp_offer_tours(beam->task, beam->first, search->tours.data, count));
    bool is_real = beam->task->piece.value <= *best + obsrp_slack(beam->task->problem, root.left);
    return is_real ? 0 : refine_tours(beam);
}

/* Each beam is four times as wide as the last, or as wide as the work that is left allows. */
static int widen(obsrp_beam *beam, obsrp_label root)
{
    obsrp_task *task = beam->task;
    const obsrp_budget *budget = &task->workspace->budget;
    double best = task->piece.value, growth = 4;
    double width = obsrp_uses(task->problem, OBSRP_PART_WIDE_WINDOW) ? FIRST_WIDTH : 1;
    for (; growth > 1.5 && width * task->problem->num_pickers < MOST_WIDTH; width *= growth) {
        int64_t before = budget->work;
        int refined = run_beam(beam, root, (size_t)width, &best);
        OBSRP_TRY(refined);
        double bound = obsrp_min(best, beam->search.lost);
        obsrp_raise_bound(task, beam->is_heuristic ? 0 : bound);
        if (refined && !beam->backwards) {
            best = task->piece.value;
            width /= growth;
            continue;
        }
        if (best <= obsrp_max(bound, task->piece.bound) + obsrp_slack(task->problem, root.left)) {
            return OBSRP_OK;
        }
        double room =
            0.8 * (double)(budget->allowance - budget->work) / (double)(budget->work - before + 1);
        growth = room < 10 ? room : 4;
    }
    return OBSRP_ERROR_INTERRUPTED;
}

int obsrp_run_beams(obsrp_beam *beam, obsrp_label root)
{
    int32_t most = beam->task->problem->most_orders;
    beam->search.num_sets = 1 + (most < OBSRP_WINDOW ? most : OBSRP_WINDOW);
    int status = obsrp_uses(beam->task->problem, OBSRP_PART_BEAM) ? widen(beam, root) : OBSRP_OK;
    obsrp_label_search_clear(&beam->search);
    return status;
}
