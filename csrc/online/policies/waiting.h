/* When to set off. The longer a queue, the better its batches, so it can pay to hold orders back.
 */
#ifndef OBSRP_WAITING_H
#define OBSRP_WAITING_H

#include "online/policies/policy.h"

/* Whether a policy waits for better batches of its own accord. */
static inline bool obsrp_saves_labour(const obsrp_policy *policy, const obsrp_view *view)
{
    return policy->tuned && policy->batching == OBSRP_BATCH_OPTIMAL &&
           obsrp_counts_labour(view->objective);
}

/* When the oldest free order will have waited so many seconds, or with 0 never. */
double obsrp_end_of_waiting(const obsrp_view *view, double seconds);

typedef struct {
    bool s_shape;
    double margin;     /* before each due time, in tours */
    bool expects_more; /* it leaves time for the orders to come, by the plans' load meter */
    double safety;     /* the share by which there may be more work than it expects */
} obsrp_caution;

/* The last time at which the idle pickers can start, if the free orders that are due by any time
 * are to be delivered by then, within the team's windows. It may have passed, and it is INFINITY if
 * no order has a due time. */
int obsrp_latest_start(obsrp_plans *plans, obsrp_planner *planner, const obsrp_view *view,
                       obsrp_caution caution, double *start);

/* For a picker with an empty cart while orders may still come: the time until which it holds back
 * the free orders, or INFINITY. `lacks_orders` is whether they are fewer than `wait_for`. */
int obsrp_time_to_set_off(const obsrp_policy *policy, obsrp_plans *plans, obsrp_planner *planner,
                          const obsrp_view *view, bool lacks_orders, double *start);

#endif
