#include "online/environment/names.h"

#include "online/environment/episode.h"
#include "online/environment/future.h"

static const char *const COMMON[OBSRP_NUM_COMMON_FEATURES] = {
    [OBSRP_CLOSED] = "closed",
    [OBSRP_QUEUE] = "queue",
    [OBSRP_UNRELEASED] = "unreleased",
    [OBSRP_CART_SHARE] = "cart_share",
    [OBSRP_CART_ORDERS] = "cart_orders",
    [OBSRP_CART_ITEMS] = "cart_items",
    [OBSRP_MEAN_SIZE] = "mean_size",
    [OBSRP_RATE] = "rate",
    [OBSRP_NOTICE] = "notice",
    [OBSRP_PICK_TIME] = "pick_time",
    [OBSRP_SETUP_TIME] = "setup_time",
    [OBSRP_WALK_HOME] = "walk_home",
    [OBSRP_WALK_TO_MEDIAN] = "walk_to_median",
    [OBSRP_MEDIAN_TO_DEPOT] = "median_to_depot",
};

static const char *const PLAN[OBSRP_NUM_PLAN_FEATURES] = {
    [OBSRP_PLAN_VALID] = "valid",
    [OBSRP_PLAN_IS_FIRST] = "is_first",
    [OBSRP_PLAN_IS_PRICED_BEST] = "is_priced_best",
    [OBSRP_PLAN_PICKS] = "picks",
    [OBSRP_PLAN_OPENS_ORDER] = "opens_order",
    [OBSRP_PLAN_DELIVERS] = "delivers",
    [OBSRP_PLAN_WAITS] = "waits",
    [OBSRP_PLAN_PAUSES] = "pauses",
    [OBSRP_PLAN_REGRET] = "regret",
    [OBSRP_PLAN_PRICED_REGRET] = "priced_regret",
    [OBSRP_PLAN_WALK] = "walk",
    [OBSRP_PLAN_WAIT] = "wait",
    [OBSRP_PLAN_TOUR_END] = "tour_end",
    [OBSRP_PLAN_END] = "end",
    [OBSRP_PLAN_END_ABOVE_FIRST] = "end_above_first",
    [OBSRP_PLAN_TOUR_ORDERS] = "tour_orders",
    [OBSRP_PLAN_TOUR_ROOM] = "tour_room",
    [OBSRP_PLAN_LAST_ROOM] = "last_room",
    [OBSRP_PLAN_TOURS] = "tours",
    [OBSRP_PLAN_ORDERS_LEFT] = "orders_left",
    [OBSRP_PLAN_ROOM_AFTER_MOVE] = "room_after_move",
    [OBSRP_PLAN_TARGET_TO_DEPOT] = "target_to_depot",
    [OBSRP_PLAN_TARGET_TO_MEDIAN] = "target_to_median",
    [OBSRP_PLAN_TARGET_TO_OUTPOST] = "target_to_outpost",
};

static const char *const PICKS_ACTIONS[OBSRP_ACTION_FIRST_ITEM] = {
    [OBSRP_ACTION_DEFAULT] = "default",
    [OBSRP_ACTION_DELIVER] = "deliver",
    [OBSRP_ACTION_WAIT_HERE] = "wait_here",
    [OBSRP_ACTION_WAIT_AT_DEPOT] = "wait_at_depot",
    [OBSRP_ACTION_WAIT_AT_CENTRE] = "wait_at_centre",
    [OBSRP_ACTION_WAIT_AT_MEDIAN] = "wait_at_median",
    [OBSRP_ACTION_PAUSE] = "pause",
    [OBSRP_ACTION_WALK_TO_FRONT] = "walk_to_front",
    [OBSRP_ACTION_WALK_TO_BACK] = "walk_to_back",
    [OBSRP_ACTION_NEXT_PAGE] = "next_page",
};

static const char *const PICKS_STATE[OBSRP_NUM_PICKS_FEATURES] = {
    [OBSRP_PICKER_X] = "x",
    [OBSRP_PICKER_Y] = "y",
    [OBSRP_ITEMS_BEFORE] = "items_before",
    [OBSRP_ITEMS_BEYOND] = "items_beyond",
    [OBSRP_DETOURS] = "detours",
};

static const char *const ITEM[OBSRP_NUM_ITEM_FEATURES] = {
    [OBSRP_ITEM_VALID] = "valid",
    [OBSRP_ITEM_ALLOWED] = "allowed",
    [OBSRP_ITEM_IN_CART] = "in_cart",
    [OBSRP_ITEM_STARTS_ORDER] = "starts_order",
    [OBSRP_ITEM_SIZE] = "size",
    [OBSRP_ITEM_RELEASE] = "release",
    [OBSRP_ITEM_X] = "x",
    [OBSRP_ITEM_Y] = "y",
    [OBSRP_ITEM_WALK] = "walk",
    [OBSRP_ITEM_TO_DEPOT] = "to_depot",
};

static const char *const ORDERS_ACTIONS[OBSRP_NUM_MOVES] = {
    [OBSRP_SET_OFF] = "set_off",
    [OBSRP_SET_OFF_REVERSED] = "set_off_reversed",
    [OBSRP_WAIT_HERE] = "wait_here",
    [OBSRP_WAIT_AT_DEPOT] = "wait_at_depot",
    [OBSRP_WAIT_AT_CENTRE] = "wait_at_centre",
    [OBSRP_WAIT_AT_MEDIAN] = "wait_at_median",
    [OBSRP_WAIT_AT_OUTPOST] = "wait_at_outpost",
    [OBSRP_WAIT_AT_POST] = "wait_at_post",
    [OBSRP_PAUSE_HERE] = "pause_here",
    [OBSRP_PAUSE_TO_OUTPOST] = "pause_to_outpost",
    [OBSRP_LONG_PAUSE_TO_OUTPOST] = "long_pause_to_outpost",
};

static const char *const ORDERS_STATE[OBSRP_NUM_STATE_FEATURES] = {
    [OBSRP_RATE_AHEAD] = "rate_ahead",
    [OBSRP_PAUSES] = "pauses",
    [OBSRP_TOUR_TIME] = "tour_time",
    [OBSRP_TOUR_ORDERS] = "tour_orders",
    [OBSRP_TOUR_ROOM] = "tour_room",
    [OBSRP_TOUR_STOPS] = "tour_stops",
    [OBSRP_TOUR_LATE] = "tour_late",
    [OBSRP_TOUR_SLACK] = "tour_slack",
    [OBSRP_WAITING] = "waiting",
    [OBSRP_WAITING_LATE] = "waiting_late",
    [OBSRP_WAITING_SLACK] = "waiting_slack",
    [OBSRP_LEAST_ADDED] = "least_added",
    [OBSRP_MORE_TIME] = "more_time",
    [OBSRP_NEXT_TIME] = "next_time",
    [OBSRP_TEAMMATES] = "teammates",
    [OBSRP_TEAMMATES_IDLE] = "teammates_idle",
    [OBSRP_TEAMMATES_ORDERS] = "teammates_orders",
    [OBSRP_TEAMMATE_BACK] = "teammate_back",
};

static const char *const MOVE[OBSRP_NUM_MOVE_FEATURES] = {
    [OBSRP_MOVE_ALLOWED] = "allowed",
    [OBSRP_MOVE_SETS_OFF] = "sets_off",
    [OBSRP_MOVE_WAITS] = "waits",
    [OBSRP_MOVE_PAUSE] = "pause",
    [OBSRP_MOVE_ADDED] = "added",
    [OBSRP_MOVE_OPENS_ORDER] = "opens_order",
    [OBSRP_MOVE_WALK] = "walk",
    [OBSRP_MOVE_TO_DEPOT] = "to_depot",
    [OBSRP_MOVE_TO_OUTPOST] = "to_outpost",
    [OBSRP_MOVE_TO_MEDIAN] = "to_median",
    [OBSRP_MOVE_TO_TEAMMATE] = "to_teammate",
    [OBSRP_MOVE_LAST_TO_DEPOT] = "last_to_depot",
};

static const char *const ORDER[OBSRP_NUM_ORDER_FEATURES] = {
    [OBSRP_ORDER_VALID] = "valid",
    [OBSRP_ORDER_ALLOWED] = "allowed",
    [OBSRP_ORDER_IN_TOUR] = "in_tour",
    [OBSRP_ORDER_WITH_TEAMMATE] = "with_teammate",
    [OBSRP_ORDER_ITEMS] = "items",
    [OBSRP_ORDER_SIZE] = "size",
    [OBSRP_ORDER_AGE] = "age",
    [OBSRP_ORDER_RELEASE] = "release",
    [OBSRP_ORDER_SLACK] = "slack",
    [OBSRP_ORDER_PLACE] = "x",
    [OBSRP_ORDER_PLACE + 1] = "y",
    [OBSRP_ORDER_WALK] = "walk",
    [OBSRP_ORDER_ALONE] = "alone",
    [OBSRP_ORDER_ADDED] = "added",
    [OBSRP_ORDER_ADDED_TO_MORE] = "added_to_more",
    [OBSRP_ORDER_ADDED_TO_NEXT] = "added_to_next",
    [OBSRP_ORDER_ADDED_TO_TEAMMATE] = "added_to_teammate",
    [OBSRP_ORDER_DELAY] = "delay",
    [OBSRP_ORDER_COST] = "cost",
    [OBSRP_ORDER_GAIN_ON_NEXT] = "gain_on_next",
    [OBSRP_ORDER_GAIN_WITH_OTHERS] = "gain_with_others",
    [OBSRP_ORDER_GAIN_ON_TEAMMATE] = "gain_on_teammate",
};

static const char *const PICKER[OBSRP_NUM_PICKER_FEATURES] = {
    [OBSRP_PICKER_VALID] = "valid",
    [OBSRP_PICKER_PLACE] = "x",
    [OBSRP_PICKER_PLACE + 1] = "y",
    [OBSRP_PICKER_WALK] = "walk",
    [OBSRP_PICKER_TO_DEPOT] = "to_depot",
    [OBSRP_PICKER_TOUR_TIME] = "tour_time",
    [OBSRP_PICKER_TOUR_ORDERS] = "tour_orders",
    [OBSRP_PICKER_TOUR_ROOM] = "tour_room",
};

static const char *const FUTURE[OBSRP_NUM_FUTURE_FEATURES] = {
    [OBSRP_FUTURE_VALID] = "valid", [OBSRP_FUTURE_KNOWN_IN] = "known_in",
    [OBSRP_FUTURE_ITEMS] = "items", [OBSRP_FUTURE_ALONE] = "alone",
    [OBSRP_FUTURE_PLACE] = "x",     [OBSRP_FUTURE_PLACE + 1] = "y",
};

const obsrp_name_table obsrp_name_tables[OBSRP_NUM_NAME_TABLES] = {
    {"common", COMMON, OBSRP_NUM_COMMON_FEATURES},
    {"plan", PLAN, OBSRP_NUM_PLAN_FEATURES},
    {"picks_actions", PICKS_ACTIONS, OBSRP_ACTION_FIRST_ITEM},
    {"picks_state", PICKS_STATE, OBSRP_NUM_PICKS_FEATURES},
    {"item", ITEM, OBSRP_NUM_ITEM_FEATURES},
    {"orders_actions", ORDERS_ACTIONS, OBSRP_NUM_MOVES},
    {"orders_state", ORDERS_STATE, OBSRP_NUM_STATE_FEATURES},
    {"move", MOVE, OBSRP_NUM_MOVE_FEATURES},
    {"order", ORDER, OBSRP_NUM_ORDER_FEATURES},
    {"picker", PICKER, OBSRP_NUM_PICKER_FEATURES},
    {"future", FUTURE, OBSRP_NUM_FUTURE_FEATURES},
};
