/* What binds a tour whichever rule has chosen it: `max_wait`, and the end of the picker's window.
 */
#ifndef OBSRP_LIMITS_H
#define OBSRP_LIMITS_H

#include "online/policies/policy.h"

/* False if no tour of the view's picker with this order can be back in time. */
bool obsrp_may_fit_window(const obsrp_view *view, const obsrp_known_order *order);

/* Turns the first tour of the picker's plan into moves. Overdue orders take the places of younger
 * ones, and then the orders that were chosen last leave until the tour is back in time. Returns
 * whether there is a tour. If none of the batch has stayed, `too_long` is the last that left. */
int obsrp_route_within_limits(const obsrp_policy *policy, obsrp_plans *plans,
                              obsrp_planner *planner, const obsrp_view *view, uint64_t *too_long);

#endif
