/* All that a policy sees, and the moves that it can make. Later orders are not in here. */
#ifndef OBSRP_VIEW_H
#define OBSRP_VIEW_H

#include "online/simulator/site.h"

#define OBSRP_NOBODY (-1)

typedef struct {
    const obsrp_point *places;
    uint64_t key;   /* random bits that no other order of any episode has */
    double release; /* until it is `released`, the announced time */
    double due;     /* or INFINITY */
    double size;
    int32_t num_items;
    int16_t picker; /* who has claimed it by setting off for it, or OBSRP_NOBODY */
    bool released;
} obsrp_known_order;

/* The address of its place tells an item from all others. */
typedef struct {
    const obsrp_point *place;
    uint64_t order;
} obsrp_item;

/* An order joins the cart at its first pick. */
typedef struct {
    int32_t num_orders;
    double load;
    int32_t num_items; /* still to pick */
    obsrp_item *items;
    obsrp_known_order *orders;
} obsrp_cart;

/* How orders are announced. All zero is no forecast. */
typedef struct {
    double notice;      /* an order is known this long before its announced time */
    double noise;       /* the standard deviation of the announced time about the release */
    double false_share; /* of the announced orders, the share that never comes */
} obsrp_forecast;

/* News ends a walk or a wait early. A policy that does not care makes the same move again. */
typedef enum {
    OBSRP_PICK,    /* walk to `item`, wait for its release, and pick it */
    OBSRP_DELIVER, /* walk to the depot, empty the cart, and set up the next tour */
    OBSRP_WAIT,    /* head for `place`, until `until`, any event, or a teammate's set-up ends */
    OBSRP_WALK,    /* walk to `place` */
} obsrp_move_kind;

typedef struct {
    obsrp_move_kind kind;
    obsrp_item item;
    obsrp_point place;
    double until;
} obsrp_move;

typedef enum {
    OBSRP_DECIDING, /* it needs a move */
    OBSRP_WALKING,
    OBSRP_STANDING, /* at the place of a wait, or at an item that is not released */
    OBSRP_PICKING,
    OBSRP_SETTING_UP, /* or away until its next window, and then setting up */
} obsrp_activity;

typedef struct {
    obsrp_activity activity;
    bool is_interrupted; /* it will need a move when this walk ends */
    obsrp_point place;   /* at the time `since` */
    obsrp_point target;  /* of the walk */
    double arrival;      /* there */
    double since, until; /* the activity ends then, if nothing interrupts it */
    obsrp_move move;     /* the last that it was given */
    double window_end;   /* by which its present or next tour has to be back, or INFINITY */
    double work;         /* the seconds of its finished walks and picks since the last delivery */
    double ready_since;  /* the end of its last set-up */
    obsrp_cart cart;
    int32_t num_claims;
    int32_t detours;
    int64_t moves_done;
} obsrp_picker_state;

/* The view of the picker who needs a move: `place`, `cart`, `moves_done` and `detours` are that
 * picker's. The next tour is set up at once after each delivery, so it is always found ready. */
typedef struct {
    const obsrp_site *site;
    obsrp_objective objective;
    obsrp_forecast forecast;

    double time;
    int32_t picker;
    const obsrp_picker_state *team; /* as many as the site has */
    obsrp_point place;
    obsrp_cart cart;
    int32_t queue_length, queue_items, num_unreleased;
    obsrp_known_order *queue; /* the known orders outside the carts, as they became known */
    bool closed;              /* no further order will be announced */
    obsrp_arrivals arrivals;  /* of the announcements, by their announced times */

    int64_t news;       /* counts announcements, withdrawals and releases off their time */
    int64_t moves_done; /* counts picks, deliveries and finished walks */
    int32_t detours;    /* finished walks and timed waits since anything else happened */
} obsrp_view;

/* The length of a timed wait, in the site's time unit. */
#define OBSRP_PAUSE 0.1

/* A limit on `detours` for free choices, so that every sequence of them ends the episode. */
#define OBSRP_MAX_DETOURS 2

static inline obsrp_move obsrp_pick_move(obsrp_item item)
{
    return (obsrp_move){OBSRP_PICK, item, *item.place, INFINITY};
}

static inline obsrp_move obsrp_deliver_move(const obsrp_view *view)
{
    return (obsrp_move){OBSRP_DELIVER, {NULL, 0}, view->site->warehouse.depot, INFINITY};
}

static inline obsrp_move obsrp_wait_move(obsrp_point place, double until)
{
    return (obsrp_move){OBSRP_WAIT, {NULL, 0}, place, until};
}

static inline obsrp_move obsrp_walk_move(obsrp_point place)
{
    return (obsrp_move){OBSRP_WALK, {NULL, 0}, place, INFINITY};
}

static inline bool obsrp_same_move(const obsrp_move *one, const obsrp_move *other)
{
    return one->kind == other->kind && one->item.place == other->item.place &&
           obsrp_same_place(one->place, other->place) && one->until == other->until;
}

static inline obsrp_item obsrp_item_of(const obsrp_known_order *order, int32_t index)
{
    return (obsrp_item){order->places + index, order->key};
}

/* The position of an order in the queue, or -1. */
static inline int32_t obsrp_find_in_queue(const obsrp_view *view, uint64_t key)
{
    for (int32_t position = 0; position < view->queue_length; position++) {
        if (view->queue[position].key == key) {
            return position;
        }
    }
    return -1;
}

/* The position of an item among those that a cart's orders lack, or -1. */
static inline int32_t obsrp_position_in(const obsrp_cart *cart, obsrp_item item)
{
    for (int32_t position = 0; position < cart->num_items; position++) {
        if (cart->items[position].place == item.place) {
            return position;
        }
    }
    return -1;
}

static inline int32_t obsrp_find_in_cart(const obsrp_view *view, obsrp_item item)
{
    return obsrp_position_in(&view->cart, item);
}

static inline void obsrp_see_as(obsrp_view *view, int32_t picker)
{
    const obsrp_picker_state *state = &view->team[picker];
    view->picker = picker;
    view->place = state->place;
    view->cart = state->cart;
    view->moves_done = state->moves_done;
    view->detours = state->detours;
}

/* The order of an item, or NULL if that is in the cart. */
static inline const obsrp_known_order *obsrp_queued_order(const obsrp_view *view, obsrp_item item)
{
    return obsrp_find_in_cart(view, item) >= 0
               ? NULL
               : &view->queue[obsrp_find_in_queue(view, item.order)];
}

/* The arrivals as they stand at the end of the notice, where the unknown begins. */
static inline obsrp_arrivals obsrp_arrivals_ahead(const obsrp_view *view)
{
    obsrp_arrivals arrivals = view->arrivals;
    obsrp_arrivals_advance(view->site->demand, &arrivals, view->time + view->forecast.notice);
    return arrivals;
}

/* The seconds from now to an order's release. One that is overdue is expected at any moment. */
static inline double obsrp_time_to_release(const obsrp_view *view, const obsrp_known_order *order)
{
    return order->released ? 0 : obsrp_max(order->release - view->time, 0);
}

static inline bool obsrp_is_team(const obsrp_view *view)
{
    return view->site->picker.count > 1;
}

/* Whether no other picker has claimed an order. */
static inline bool obsrp_is_free(const obsrp_view *view, const obsrp_known_order *order)
{
    return order->picker == OBSRP_NOBODY || order->picker == view->picker;
}

static inline obsrp_order_cost obsrp_known_cost(const obsrp_view *view,
                                                const obsrp_known_order *order)
{
    return obsrp_cost_of(view->objective, order->release, order->due);
}

/* The time from which an order's delay costs most. */
static inline double obsrp_urgent_from(const obsrp_view *view, const obsrp_known_order *order)
{
    return view->objective.tardiness > 0 ? order->due : order->release;
}

/* What the work of a picker's present tour costs so far, with its set-up. */
static inline double obsrp_labour_cost(const obsrp_view *view, const obsrp_picker_state *picker)
{
    return view->objective.labour * (view->site->picker.setup_time + picker->work);
}

/* When the view's picker has to be back at the depot, or INFINITY. */
static inline double obsrp_window_end(const obsrp_view *view)
{
    return view->team[view->picker].window_end;
}

/* Whether a tour of the view's picker may end so many seconds from now. */
static inline bool obsrp_ends_in_window(const obsrp_view *view, double seconds)
{
    return obsrp_is_back_in_time((obsrp_window){0, obsrp_window_end(view)}, view->time + seconds);
}

/* Whether the view's picker may count on an order. One whose release is uncertain could keep it
 * standing at the item beyond its window. */
static inline bool obsrp_can_count_on(const obsrp_view *view, const obsrp_known_order *order)
{
    return order->released || view->forecast.noise == 0 || obsrp_window_end(view) == INFINITY;
}

/* Whether a picker's last window is over. */
static inline bool obsrp_has_left(const obsrp_picker_state *picker)
{
    return picker->activity == OBSRP_SETTING_UP && picker->until == INFINITY;
}

/* The seconds that moves take from `origin`, with any waits for releases. */
double obsrp_time_moves(const obsrp_view *view, obsrp_point origin, const obsrp_move *moves,
                        size_t count);

/* Where a picker is at the view's time. On a distance table, that is where its walk will end. */
obsrp_point obsrp_place_now(const obsrp_view *view, int32_t picker);

/* The seconds until a picker can walk on from there. */
static inline double obsrp_time_until_free(const obsrp_view *view, int32_t picker)
{
    const obsrp_picker_state *state = &view->team[picker];
    bool is_bound = state->activity == OBSRP_PICKING || state->activity == OBSRP_SETTING_UP ||
                    (state->activity == OBSRP_WALKING && obsrp_is_table(&view->site->warehouse));
    return is_bound ? state->until - view->time : 0;
}

/* Whether the other pickers will end the shift, or wake this one, if it waits without end. */
bool obsrp_can_leave_rest(const obsrp_view *view);

/* Whether a wait without an end of its own will end. */
static inline bool obsrp_can_wait(const obsrp_view *view)
{
    return !view->closed || view->num_unreleased > 0 ||
           (view->cart.num_orders == 0 && obsrp_window_end(view) < INFINITY) ||
           (obsrp_is_team(view) && obsrp_can_leave_rest(view));
}

static inline bool obsrp_can_deliver(const obsrp_view *view)
{
    return view->cart.num_orders > 0 && view->cart.num_items == 0;
}

static inline bool obsrp_is_at_depot(const obsrp_view *view)
{
    return obsrp_same_place(view->place, view->site->warehouse.depot);
}

static inline bool obsrp_has_room(const obsrp_view *view, double size)
{
    return obsrp_fits(&view->site->picker, view->cart.load + size);
}

#endif
