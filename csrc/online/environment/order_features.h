/* The observation of the `orders` level. docs/environment.md says what each feature means. */
#ifndef OBSRP_ORDER_FEATURES_H
#define OBSRP_ORDER_FEATURES_H

#include "online/environment/features.h"
#include "online/environment/orders.h"
#include "online/policies/prices.h"

enum {
    OBSRP_RATE_AHEAD = OBSRP_NUM_COMMON_FEATURES,
    OBSRP_PAUSES,
    OBSRP_TOUR_TIME,
    OBSRP_TOUR_ORDERS,
    OBSRP_TOUR_ROOM,
    OBSRP_TOUR_STOPS,
    OBSRP_TOUR_LATE,
    OBSRP_TOUR_SLACK,
    OBSRP_WAITING,
    OBSRP_WAITING_LATE,
    OBSRP_WAITING_SLACK,
    OBSRP_LEAST_ADDED,
    OBSRP_MORE_TIME,
    OBSRP_NEXT_TIME,
    OBSRP_TEAMMATES,
    OBSRP_TEAMMATES_IDLE,
    OBSRP_TEAMMATES_ORDERS,
    OBSRP_TEAMMATE_BACK,
    OBSRP_NUM_STATE_FEATURES
};

enum {
    OBSRP_MOVE_ALLOWED,
    OBSRP_MOVE_SETS_OFF,
    OBSRP_MOVE_WAITS,
    OBSRP_MOVE_PAUSE,
    OBSRP_MOVE_ADDED,
    OBSRP_MOVE_OPENS_ORDER,
    OBSRP_MOVE_WALK,
    OBSRP_MOVE_TO_DEPOT,
    OBSRP_MOVE_TO_OUTPOST,
    OBSRP_MOVE_TO_MEDIAN,
    OBSRP_MOVE_TO_TEAMMATE,
    OBSRP_MOVE_LAST_TO_DEPOT,
    OBSRP_NUM_MOVE_FEATURES
};

enum {
    OBSRP_ORDER_VALID,
    OBSRP_ORDER_ALLOWED,
    OBSRP_ORDER_IN_TOUR,
    OBSRP_ORDER_WITH_TEAMMATE,
    OBSRP_ORDER_ITEMS,
    OBSRP_ORDER_SIZE,
    OBSRP_ORDER_AGE,
    OBSRP_ORDER_RELEASE,
    OBSRP_ORDER_SLACK,
    OBSRP_ORDER_PLACE,
    OBSRP_ORDER_WALK = OBSRP_ORDER_PLACE + 2,
    OBSRP_ORDER_ALONE,
    OBSRP_ORDER_ADDED,
    OBSRP_ORDER_ADDED_TO_MORE,
    OBSRP_ORDER_ADDED_TO_NEXT,
    OBSRP_ORDER_ADDED_TO_TEAMMATE,
    OBSRP_ORDER_DELAY,
    OBSRP_ORDER_COST,
    OBSRP_ORDER_GAIN_ON_NEXT,
    OBSRP_ORDER_GAIN_WITH_OTHERS,
    OBSRP_ORDER_GAIN_ON_TEAMMATE,
    OBSRP_NUM_ORDER_FEATURES
};

enum {
    OBSRP_PICKER_VALID,
    OBSRP_PICKER_PLACE,
    OBSRP_PICKER_WALK = OBSRP_PICKER_PLACE + 2,
    OBSRP_PICKER_TO_DEPOT,
    OBSRP_PICKER_TOUR_TIME,
    OBSRP_PICKER_TOUR_ORDERS,
    OBSRP_PICKER_TOUR_ROOM,
    OBSRP_NUM_PICKER_FEATURES
};

/* Where the moves and the orders begin in an observation. */
enum {
    OBSRP_MOVES_AT = OBSRP_NUM_STATE_FEATURES,
    OBSRP_ORDERS_AT = OBSRP_MOVES_AT + OBSRP_NUM_MOVES * OBSRP_NUM_MOVE_FEATURES
};

/* Scratch space for any number of episodes on one thread. All zero is ready. */
typedef struct {
    obsrp_tour spare, more, next, rest;
    OBSRP_VECTOR(uint8_t) is_in;     /* by position in the queue: whether `more` or `next` has it */
    OBSRP_VECTOR(double) free_times; /* of the waiting orders, where that is above 0 */
    obsrp_pricer *pricer;            /* NULL until the prices level needs it */
} obsrp_feature_space;

void obsrp_feature_space_clear(obsrp_feature_space *space);

/* Writes the state, the moves and the orders in the slots in use to `features`, which come all 0.
 */
int obsrp_observe_orders(const obsrp_orders_level *level, const obsrp_routing *routing,
                         obsrp_feature_space *space, const obsrp_view *view, const bool *mask,
                         float *features);

/* Writes up to `count` pickers: the one whose turn it is, and then the next by number. */
void obsrp_observe_pickers(const obsrp_orders_level *level, const obsrp_view *view, int32_t count,
                           float *features);

#endif
