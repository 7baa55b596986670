/* Optimal batching: which search a queue gets, and what a plan costs. */
#ifndef OBSRP_REOPTIMISE_H
#define OBSRP_REOPTIMISE_H

#include "online/policies/policy.h"

/* Whether any order that is free fits into the cart. */
bool obsrp_can_take_more(const obsrp_view *view);

/* Whether there is one picker who never leaves, and the objective is linear. */
static inline bool obsrp_is_simple(const obsrp_view *view)
{
    return !obsrp_is_team(view) && obsrp_is_linear(view->objective) &&
           !obsrp_has_roster(&view->site->picker.roster);
}

/* Whether a policy's plans come from obsrp_reoptimise_jointly. */
static inline bool obsrp_plans_jointly(const obsrp_policy *policy, const obsrp_view *view)
{
    bool is_optimal = policy->batching == OBSRP_BATCH_OPTIMAL ||
                      policy->batching == OBSRP_BATCH_FIRST_FEW ||
                      (policy->custom.hands_over && view->closed);
    return is_optimal &&
           (!obsrp_is_simple(view) || (policy->tuned && obsrp_is_sum(view->objective)));
}

/* Fills the entries of one picker's plan, where the view is simple. */
int obsrp_reoptimise(const obsrp_policy *policy, obsrp_plans *plans, obsrp_planner *planner,
                     const obsrp_view *view);

/* Fills the entries of all pickers' plans. */
int obsrp_reoptimise_jointly(const obsrp_policy *policy, obsrp_plans *plans, obsrp_planner *planner,
                             const obsrp_view *view);

#endif
