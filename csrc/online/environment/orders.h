/* The `orders` level: a picker adds orders to its tour or drops them, and then sets off or waits.
 *
 * A picker decides when there is news, and when its tour has nothing left to pick. One decision
 * is any number of changes, which take no time, and then one of the moves below. No order changes
 * twice in a decision, so every decision ends. */
#ifndef OBSRP_ORDERS_H
#define OBSRP_ORDERS_H

#include "online/environment/assignment.h"

/* The first actions. Action OBSRP_NUM_MOVES + s adds or drops the order in slot s. */
enum {
    OBSRP_SET_OFF,
    OBSRP_SET_OFF_REVERSED,
    OBSRP_WAIT_HERE,
    OBSRP_WAIT_AT_DEPOT,
    OBSRP_WAIT_AT_CENTRE,
    OBSRP_WAIT_AT_MEDIAN,
    OBSRP_WAIT_AT_OUTPOST,
    OBSRP_WAIT_AT_POST,
    OBSRP_PAUSE_HERE,
    OBSRP_PAUSE_TO_OUTPOST,
    OBSRP_LONG_PAUSE_TO_OUTPOST,
    OBSRP_NUM_MOVES
};

/* So that an action fits a byte. */
#define OBSRP_MAX_SLOTS 240

/* An order of the queue, as the picker whose turn it is sees it. */
typedef struct {
    int32_t holder; /* the picker whose tour has it */
    bool is_allowed, is_shown;
    double end_with, end_without; /* of this picker's tour */
} obsrp_option;

/* All zero is ready to start. */
typedef struct {
    OBSRP_VECTOR(obsrp_assignment) assignments; /* by picker */
    OBSRP_VECTOR(uint64_t) changed;             /* the orders, in this decision */
    OBSRP_VECTOR(obsrp_option) options;         /* by position in the queue */
    OBSRP_VECTOR(int32_t) shown;                /* for each slot in use, a position */
    obsrp_tour reversed;
} obsrp_orders_level;

void obsrp_orders_clear(obsrp_orders_level *level);
int obsrp_orders_start(obsrp_orders_level *level, int32_t num_pickers, obsrp_budget *budget);
int obsrp_orders_copy(obsrp_orders_level *to, const obsrp_orders_level *from, obsrp_budget *budget);

/* Sets the allowed actions in `mask`, which comes all false. */
int obsrp_orders_offer(obsrp_orders_level *level, const obsrp_routing *routing,
                       const obsrp_view *view, int32_t num_slots, bool *mask);

/* Then masks every drop, and all waits if an order that no tour has can be added. */
void obsrp_mask_strictly(const obsrp_orders_level *level, const obsrp_view *view, bool *mask);

/* What stands in for a masked action: set off, or else add the first order, or else wait. */
int32_t obsrp_orders_default(const obsrp_orders_level *level, const bool *mask);

/* Takes an allowed action. Returns 1 if that ends the decision with `move`. */
int obsrp_orders_take(obsrp_orders_level *level, const obsrp_routing *routing,
                      const obsrp_view *view, int32_t action, obsrp_move *move);

/* The move of an allowed action below OBSRP_NUM_MOVES. */
obsrp_move obsrp_orders_move(const obsrp_orders_level *level, const obsrp_view *view,
                             int32_t action);

static inline obsrp_assignment *obsrp_own_assignment(const obsrp_orders_level *level,
                                                     const obsrp_view *view)
{
    return &level->assignments.data[view->picker];
}

/* The seconds from now until an order's cost starts to grow. */
static inline double obsrp_free_time(const obsrp_view *view, const obsrp_known_order *order)
{
    return obsrp_is_sum(view->objective) ? obsrp_max(obsrp_urgent_from(view, order) - view->time, 0)
                                         : 0;
}

#endif
