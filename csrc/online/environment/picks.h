/* The `picks` level: primitive moves, and a page of the known items to pick from. */
#ifndef OBSRP_PICKS_H
#define OBSRP_PICKS_H

#include "online/environment/features.h"
#include "online/replanning/planner.h"

#define OBSRP_PAGE_ITEMS 16

enum {
    OBSRP_ACTION_DEFAULT,
    OBSRP_ACTION_DELIVER,
    OBSRP_ACTION_WAIT_HERE,
    OBSRP_ACTION_WAIT_AT_DEPOT,
    OBSRP_ACTION_WAIT_AT_CENTRE,
    OBSRP_ACTION_WAIT_AT_MEDIAN,
    OBSRP_ACTION_PAUSE,
    OBSRP_ACTION_WALK_TO_FRONT,
    OBSRP_ACTION_WALK_TO_BACK,
    OBSRP_ACTION_NEXT_PAGE,
    OBSRP_ACTION_FIRST_ITEM,
    OBSRP_NUM_PICKS_ACTIONS = OBSRP_ACTION_FIRST_ITEM + OBSRP_PAGE_ITEMS
};

enum {
    OBSRP_PICKER_X = OBSRP_NUM_COMMON_FEATURES,
    OBSRP_PICKER_Y,
    OBSRP_ITEMS_BEFORE,
    OBSRP_ITEMS_BEYOND,
    OBSRP_DETOURS,
    OBSRP_NUM_PICKS_FEATURES
};

enum {
    OBSRP_ITEM_VALID,
    OBSRP_ITEM_ALLOWED,
    OBSRP_ITEM_IN_CART,
    OBSRP_ITEM_STARTS_ORDER,
    OBSRP_ITEM_SIZE,
    OBSRP_ITEM_RELEASE,
    OBSRP_ITEM_X,
    OBSRP_ITEM_Y,
    OBSRP_ITEM_WALK,
    OBSRP_ITEM_TO_DEPOT,
    OBSRP_NUM_ITEM_FEATURES,
    OBSRP_PICKS_SIZE = OBSRP_NUM_PICKS_FEATURES + OBSRP_PAGE_ITEMS * OBSRP_NUM_ITEM_FEATURES
};

/* The known items are those that the cart lacks, and then the queue's. */
typedef struct {
    int32_t first, count;
    obsrp_item items[OBSRP_PAGE_ITEMS];
    const obsrp_known_order *orders[OBSRP_PAGE_ITEMS]; /* NULL for the cart's */
} obsrp_page;

void obsrp_open_page(obsrp_page *page, const obsrp_view *view, int32_t first);

void obsrp_mask_picks(const obsrp_page *page, obsrp_planner *planner, const obsrp_view *view,
                      bool *mask);
void obsrp_observe_picks(const obsrp_page *page, const obsrp_view *view, const bool *mask,
                         float *observation);

/* The move of an allowed action other than turning the page. */
obsrp_move obsrp_picks_move(const obsrp_page *page, obsrp_planner *planner, const obsrp_view *view,
                            int32_t action);

#endif
