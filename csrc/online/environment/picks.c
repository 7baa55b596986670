#include "online/environment/picks.h"

#include <string.h>

/* So many stops are routed exactly to see whether they fit a window. */
#define MOST_ROUTED 10

void obsrp_open_page(obsrp_page *page, const obsrp_view *view, int32_t first)
{
    int32_t count = 0, skip = first;
    for (; skip + count < view->cart.num_items && count < OBSRP_PAGE_ITEMS; count++) {
        page->items[count] = view->cart.items[skip + count];
        page->orders[count] = NULL;
    }
    skip = first > view->cart.num_items ? first - view->cart.num_items : 0;
    for (int32_t position = 0; position < view->queue_length && count < OBSRP_PAGE_ITEMS;
         position++) {
        const obsrp_known_order *order = &view->queue[position];
        for (int32_t item = skip; item < order->num_items && count < OBSRP_PAGE_ITEMS; item++) {
            page->items[count] = obsrp_item_of(order, item);
            page->orders[count++] = order;
        }
        skip = skip > order->num_items ? skip - order->num_items : 0;
    }
    page->first = first;
    page->count = count;
}

static int32_t items_beyond(const obsrp_page *page, const obsrp_view *view)
{
    return view->cart.num_items + view->queue_items - page->first - page->count;
}

/* What a picker still has to pick after `picked`: the cart's items, and those of `order`, if any.
 */
typedef struct {
    const obsrp_known_order *order;
    const obsrp_point *picked;
} rest_of_tour;

/* Whether that is back within the window from `origin`, so many seconds from now. A few stops may
 * take their best sequence. More have to fit as they are listed, since a route that a search has
 * found might not be found again. */
static bool can_finish(obsrp_planner *planner, const obsrp_view *view, rest_of_tour rest,
                       obsrp_point origin, double start)
{
    const obsrp_site *site = view->site;
    obsrp_stop stops[MOST_ROUTED];
    obsrp_trip trip = {origin, 0, stops};
    obsrp_point place = origin;
    double end = start;
    int32_t in_cart = view->cart.num_items,
            count = in_cart + (rest.order ? rest.order->num_items : 0);
    for (int32_t index = 0; index < count; index++) {
        const obsrp_point *item = index < in_cart ? view->cart.items[index].place
                                                  : rest.order->places + (index - in_cart);
        if (item != rest.picked) {
            stops[trip.num_stops++ % MOST_ROUTED] = (obsrp_stop){*item, 0, site->picker.pick_time};
            end += obsrp_site_walk(site, place, *item) + site->picker.pick_time;
            place = *item;
        }
    }
    if (obsrp_ends_in_window(view, end + obsrp_walk_home(site, place))) {
        return true;
    }
    int32_t sequence[MOST_ROUTED];
    obsrp_timing timing;
    return trip.num_stops > 1 && trip.num_stops <= MOST_ROUTED &&
           obsrp_route(obsrp_router_for(planner, site), &trip, 0, MOST_ROUTED, sequence, &timing) >=
               0 &&
           obsrp_ends_in_window(view, start + timing.walk);
}

/* `order` is NULL for an item of the cart. */
static bool can_pick(obsrp_planner *planner, const obsrp_view *view, obsrp_item item,
                     const obsrp_known_order *order)
{
    if (order != NULL && !(obsrp_has_room(view, order->size) && obsrp_can_count_on(view, order))) {
        return false;
    }
    if (obsrp_window_end(view) == INFINITY) {
        return true;
    }
    double arrival = obsrp_max(obsrp_site_walk(view->site, view->place, *item.place),
                               order == NULL ? 0 : obsrp_time_to_release(view, order));
    return can_finish(planner, view, (rest_of_tour){order, item.place}, *item.place,
                      arrival + view->site->picker.pick_time);
}

/* For a wait or a walk. The simulator ends the wait of an empty cart in time. */
static bool can_afford(obsrp_planner *planner, const obsrp_view *view, obsrp_move move)
{
    bool waits = move.kind == OBSRP_WAIT;
    double seconds =
        waits ? move.until - view->time : obsrp_site_walk(view->site, view->place, move.place);
    return (waits && view->cart.num_orders == 0) ||
           can_finish(planner, view, (rest_of_tour){NULL, NULL}, move.place, seconds);
}

void obsrp_mask_picks(const obsrp_page *page, obsrp_planner *planner, const obsrp_view *view,
                      bool *mask)
{
    const obsrp_warehouse *warehouse = &view->site->warehouse;
    bool can_wait = obsrp_can_wait(view), can_detour = view->detours < OBSRP_MAX_DETOURS;
    /* Part of the way along a cross-aisle, there is no aisle to turn into. */
    bool can_walk = can_detour && obsrp_is_in_aisle(warehouse, view->place);
    obsrp_point crossing;
    mask[OBSRP_ACTION_DEFAULT] = true;
    mask[OBSRP_ACTION_DELIVER] = obsrp_can_deliver(view);
    mask[OBSRP_ACTION_WAIT_HERE] = mask[OBSRP_ACTION_WAIT_AT_DEPOT] = can_wait;
    mask[OBSRP_ACTION_WAIT_AT_CENTRE] = mask[OBSRP_ACTION_WAIT_AT_MEDIAN] = can_wait;
    mask[OBSRP_ACTION_PAUSE] = can_wait && can_detour;
    mask[OBSRP_ACTION_WALK_TO_FRONT] =
        can_walk && obsrp_next_crossing(warehouse, view->place, false, &crossing);
    mask[OBSRP_ACTION_WALK_TO_BACK] =
        can_walk && obsrp_next_crossing(warehouse, view->place, true, &crossing);
    for (int32_t action = OBSRP_ACTION_WAIT_HERE;
         action <= OBSRP_ACTION_WALK_TO_BACK && obsrp_window_end(view) < INFINITY; action++) {
        mask[action] = mask[action] &&
                       can_afford(planner, view, obsrp_picks_move(page, planner, view, action));
    }
    mask[OBSRP_ACTION_NEXT_PAGE] = items_beyond(page, view) > 0;
    for (int32_t slot = 0; slot < page->count; slot++) {
        mask[OBSRP_ACTION_FIRST_ITEM + slot] =
            can_pick(planner, view, page->items[slot], page->orders[slot]);
    }
}

void obsrp_observe_picks(const obsrp_page *page, const obsrp_view *view, const bool *mask,
                         float *observation)
{
    const obsrp_site *site = view->site;
    const obsrp_warehouse *warehouse = &site->warehouse;
    obsrp_frame frame = obsrp_frame_of(warehouse);
    double per_second = 1 / site->time_unit, per_metre = per_second / site->picker.speed;
    double per_size = 1 / site->picker.capacity;
    memset(observation, 0, OBSRP_PICKS_SIZE * sizeof *observation);
    obsrp_write_common_features(view, observation);
    obsrp_write_place(&frame, view->place, observation + OBSRP_PICKER_X);
    observation[OBSRP_ITEMS_BEFORE] = obsrp_count_feature(page->first);
    observation[OBSRP_ITEMS_BEYOND] = obsrp_count_feature(items_beyond(page, view));
    observation[OBSRP_DETOURS] = obsrp_count_feature(view->detours);
    for (int32_t slot = 0; slot < page->count; slot++) {
        float *features = observation + OBSRP_NUM_PICKS_FEATURES + slot * OBSRP_NUM_ITEM_FEATURES;
        const obsrp_known_order *order = page->orders[slot];
        obsrp_point place = *page->items[slot].place;
        features[OBSRP_ITEM_VALID] = 1;
        features[OBSRP_ITEM_ALLOWED] = mask[OBSRP_ACTION_FIRST_ITEM + slot];
        features[OBSRP_ITEM_IN_CART] = order == NULL;
        if (order != NULL) {
            features[OBSRP_ITEM_STARTS_ORDER] = page->items[slot].place == order->places;
            features[OBSRP_ITEM_SIZE] = (float)(order->size * per_size);
            features[OBSRP_ITEM_RELEASE] =
                obsrp_clipped((order->release - view->time) * per_second);
        }
        obsrp_write_place(&frame, place, features + OBSRP_ITEM_X);
        features[OBSRP_ITEM_WALK] =
            obsrp_clipped(obsrp_distance(warehouse, view->place, place) * per_metre);
        features[OBSRP_ITEM_TO_DEPOT] =
            obsrp_clipped(obsrp_distance(warehouse, place, warehouse->depot) * per_metre);
    }
}

/* One order after the other, first come, first served, as far as the window allows. */
static obsrp_move default_move(obsrp_planner *planner, const obsrp_view *view)
{
    for (int32_t index = 0; index < view->cart.num_items; index++) {
        if (index + 1 == view->cart.num_items ||
            can_pick(planner, view, view->cart.items[index], NULL)) {
            return obsrp_pick_move(view->cart.items[index]);
        }
    }
    if (view->cart.num_orders > 0) {
        return obsrp_deliver_move(view);
    }
    for (const obsrp_known_order *order = view->queue; order < view->queue + view->queue_length;
         order++) {
        if (obsrp_is_free(view, order) && can_pick(planner, view, obsrp_item_of(order, 0), order)) {
            return obsrp_pick_move(obsrp_item_of(order, 0));
        }
    }
    return obsrp_wait_move(view->place, INFINITY);
}

obsrp_move obsrp_picks_move(const obsrp_page *page, obsrp_planner *planner, const obsrp_view *view,
                            int32_t action)
{
    const obsrp_site *site = view->site;
    obsrp_point crossing = view->place;
    switch (action) {
    case OBSRP_ACTION_DEFAULT:
        return default_move(planner, view);
    case OBSRP_ACTION_DELIVER:
        return obsrp_deliver_move(view);
    case OBSRP_ACTION_WAIT_HERE:
        return obsrp_wait_move(view->place, INFINITY);
    case OBSRP_ACTION_WAIT_AT_DEPOT:
        return obsrp_wait_move(site->warehouse.depot, INFINITY);
    case OBSRP_ACTION_WAIT_AT_CENTRE:
        return obsrp_wait_move(site->centre, INFINITY);
    case OBSRP_ACTION_WAIT_AT_MEDIAN:
        return obsrp_wait_move(site->demand->median, INFINITY);
    case OBSRP_ACTION_PAUSE:
        return obsrp_wait_move(view->place, view->time + OBSRP_PAUSE * site->time_unit);
    case OBSRP_ACTION_WALK_TO_FRONT:
    case OBSRP_ACTION_WALK_TO_BACK:
        obsrp_next_crossing(&site->warehouse, view->place, action == OBSRP_ACTION_WALK_TO_BACK,
                            &crossing);
        return obsrp_walk_move(crossing);
    default:
        return obsrp_pick_move(page->items[action - OBSRP_ACTION_FIRST_ITEM]);
    }
}
