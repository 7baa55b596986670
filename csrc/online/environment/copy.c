/* Copies of an episode, which take the same time however long it has run but for its history. */
#include <string.h>

#include "online/environment/episode.h"

int obsrp_episode_branch(obsrp_episode *to, const obsrp_episode *from)
{
    obsrp_budget *budget = obsrp_planner_budget(to->planner);
    to->rules = from->rules;
    to->num_allowed = from->num_allowed;
    memcpy(to->mask, from->mask, sizeof to->mask);
    to->shift.simulator.budget = budget;
    OBSRP_TRY(obsrp_simulator_copy(&to->shift.simulator, &from->shift.simulator));
    to->has_expert_move = from->has_expert_move;
    to->expert_move = from->expert_move;
    OBSRP_TRY(obsrp_plans_copy(&to->expert_plans, budget, &from->expert_plans));
    return obsrp_orders_copy(&to->orders, &from->orders, budget);
}

int obsrp_episode_copy(obsrp_episode *to, const obsrp_episode *from, const uint64_t *seed)
{
    obsrp_budget *budget = obsrp_planner_budget(to->planner);
    OBSRP_TRY(obsrp_episode_branch(to, from));
    /* The planner remembers orders by their keys, so the copy must never draw the same again. */
    to->planner->keys = from->planner->keys;
    to->seed = from->seed;
    to->rewarded_cost = from->rewarded_cost;
    to->candidates = from->candidates;
    OBSRP_TRY(obsrp_shift_copy(&to->shift, &from->shift));
    if (seed != NULL) {
        OBSRP_TRY(obsrp_shift_redraw(&to->shift, &from->shift, *seed, &to->planner->keys));
    }
    if (from->page.count > 0) {
        obsrp_open_page(&to->page, &to->shift.simulator.view, from->page.first);
    }
    OBSRP_TRY(obsrp_plans_copy(&to->plans, budget, &from->plans));
    OBSRP_COPY(budget, to->features, from->features);
    OBSRP_COPY(budget, to->actions, from->actions);
    return OBSRP_OK;
}
