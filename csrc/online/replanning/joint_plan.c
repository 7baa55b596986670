/* Replanning for a team, or for any cost of an order: what is left of the pickers' plans becomes
 * a joint plan, which takes in the new orders, is improved, and is handed out again. */
#include <string.h>

#include "model/index_map.h"
#include "online/replanning/plan.h"
#include "search/search.h"

/* The plan holds so many cartloads for each picker, but at least so many orders. */
#define CARTLOADS 3
#define LEAST_WINDOW 96

/* A plan is improved at every news, so each search gets only a share of the work limit, and a
 * further one for each order that is new to the plan. */
#define SHARES 64
#define FREE_SHARES 5
#define MOVES_PER_ORDER 16
#define PATIENCE_PER_ORDER 4

/* A plan for labour is made once a tour and not at every news, and all of its tours count. */
#define EFFORT_FOR_LABOUR 4

/* Of two routes that are back at the same time, because they wait, take the shorter. */
#define WALK_TIE_BREAK 1e-6
#define SAME_COST 1e-9

/* The search's problem. Its times count from now. */
struct obsrp_joint {
    obsrp_search *search;
    OBSRP_VECTOR(obsrp_search_picker) pickers;
    OBSRP_VECTOR(double) loads; /* of the orders that each picker owns */
    OBSRP_VECTOR(obsrp_search_order) orders;
    OBSRP_VECTOR(obsrp_stop) stops;
    OBSRP_VECTOR(obsrp_entry) entries; /* by stop */
    obsrp_index_map order_of;          /* by key */
};

typedef struct {
    obsrp_joint *joint;
    obsrp_planner *planner;
    obsrp_budget *budget;
    const obsrp_view *view;
    const obsrp_joint_request *request;
    obsrp_plan *plans;
    int32_t num_movable;
} replanning;

/* A tour of the search's plan. */
typedef struct {
    int32_t picker, position;
} tour_place;

void obsrp_joint_free(obsrp_joint *joint)
{
    if (joint != NULL) {
        obsrp_search_free(joint->search);
        obsrp_release(joint->pickers.data);
        obsrp_release(joint->loads.data);
        obsrp_release(joint->orders.data);
        obsrp_release(joint->stops.data);
        obsrp_release(joint->entries.data);
        obsrp_release(joint->order_of.slots);
        obsrp_release(joint);
    }
}

/* Whether a picker will be asked for a move before it does anything that a plan decides. */
static bool will_be_asked(const obsrp_picker_state *state)
{
    if (state->activity == OBSRP_WALKING) {
        return state->is_interrupted &&
               (state->move.kind == OBSRP_PICK || state->move.kind == OBSRP_WAIT);
    }
    return state->activity != OBSRP_STANDING && !obsrp_has_left(state);
}

/* A first tour is set up already. It begins with a set-up in the past all the same, since that is
 * labour, and has to be done again if the tour waits for a later window. */
static obsrp_search_picker describe_picker(const replanning *self, int32_t picker, double end_rate)
{
    const obsrp_view *view = self->view;
    const obsrp_picker_state *state = &view->team[picker];
    bool is_under_way = state->cart.num_orders > 0 || state->num_claims > 0;
    bool is_asked = will_be_asked(state), is_waiting = state->move.kind == OBSRP_WAIT;
    bool is_absent = !is_asked && (is_waiting ? !self->request->holds_back : !is_under_way);
    double start = is_absent ? 0 : obsrp_time_until_free(view, picker);
    double setup = view->site->picker.setup_time;
    return (obsrp_search_picker){
        .origin = obsrp_place_now(view, picker),
        .setup = setup,
        .start = start - setup,
        .sequel = {self->request->weights.squarings > 0 ? 0 : start, end_rate, picker},
        .is_absent = is_absent,
        .is_closed =
            is_under_way && picker != view->picker && !(is_asked && self->request->intervention)};
}

static int add_order(replanning *self, const obsrp_known_order *known, int32_t owner)
{
    obsrp_joint *joint = self->joint;
    int32_t *slot;
    OBSRP_TRY(obsrp_map_enter(self->budget, &joint->order_of, known->key, &slot));
    *slot = (int32_t)joint->orders.count;
    obsrp_order_cost cost =
        obsrp_cost_of(self->request->weights.objective, 0, known->due - self->view->time);
    OBSRP_PUSH(self->budget, joint->orders,
               ((obsrp_search_order){(int32_t)joint->stops.count, 0, known->size, cost,
                                     owner == OBSRP_NOBODY ? OBSRP_NO_OWNER : owner}));
    if (owner == OBSRP_NOBODY) {
        self->num_movable++;
    } else {
        joint->loads.data[owner] += known->size;
    }
    return OBSRP_OK;
}

/* Adds a stop to the last order. */
static int add_stop(replanning *self, const obsrp_known_order *known, obsrp_entry entry)
{
    obsrp_joint *joint = self->joint;
    double release = known->released ? -INFINITY : obsrp_time_to_release(self->view, known);
    joint->orders.data[joint->orders.count - 1].num_stops++;
    OBSRP_PUSH(self->budget, joint->stops,
               ((obsrp_stop){*entry.item.place, release, self->view->site->picker.pick_time}));
    OBSRP_PUSH(self->budget, joint->entries, entry);
    return OBSRP_OK;
}

static int add_cart(replanning *self, int32_t picker)
{
    const obsrp_cart *cart = &self->view->team[picker].cart;
    for (const obsrp_known_order *order = cart->orders; order < cart->orders + cart->num_orders;
         order++) {
        OBSRP_TRY(add_order(self, order, picker));
        for (int32_t item = 0; item < cart->num_items; item++) {
            if (cart->items[item].order == order->key) {
                OBSRP_TRY(
                    add_stop(self, order, (obsrp_entry){cart->items[item], OBSRP_IN_CART, 0}));
            }
        }
    }
    return OBSRP_OK;
}

static bool is_overdue(const replanning *self, const obsrp_known_order *order)
{
    return order->released && order->release <= self->request->overdue;
}

/* The picker in whose first tour an order of the queue has to be, if there is room. */
static int32_t owner_of(const replanning *self, const obsrp_known_order *order)
{
    if (order->picker == OBSRP_NOBODY) {
        return is_overdue(self, order) ? self->view->picker : OBSRP_NOBODY;
    }
    bool binds = self->request->keeps_claims || is_overdue(self, order) ||
                 self->joint->pickers.data[order->picker].is_closed;
    return binds ? order->picker : OBSRP_NOBODY;
}

static int add_queued(replanning *self, int32_t position)
{
    const obsrp_known_order *known = &self->view->queue[position];
    int32_t owner = owner_of(self, known);
    if (owner != OBSRP_NOBODY && self->joint->pickers.data[owner].is_absent) {
        return OBSRP_OK;
    }
    /* A cart that was filled in another way than planned may have no room for a claim. */
    bool has_room =
        owner != OBSRP_NOBODY &&
        obsrp_fits(&self->view->site->picker, self->joint->loads.data[owner] + known->size);
    OBSRP_TRY(add_order(self, known, has_room ? owner : OBSRP_NOBODY));
    for (int32_t item = 0; item < known->num_items; item++) {
        OBSRP_TRY(add_stop(self, known, (obsrp_entry){obsrp_item_of(known, item), position, 0}));
    }
    return OBSRP_OK;
}

static int32_t near_window(const obsrp_view *view)
{
    const obsrp_picker *picker = &view->site->picker;
    int32_t count = 0, most = OBSRP_MOST_PLANNED + picker->count;
    double room = CARTLOADS * picker->count * picker->capacity;
    for (; count < view->queue_length && count < most && (room > 0 || count < LEAST_WINDOW);
         count++) {
        room -= view->queue[count].size;
    }
    return count;
}

bool obsrp_is_deep_queue(const obsrp_view *view)
{
    if (!obsrp_counts_labour(view->objective)) {
        return near_window(view) < view->queue_length;
    }
    /* Once another cartload waits, a new order will find partners there. */
    double room = view->site->picker.capacity;
    for (int32_t position = 0; position < view->queue_length && room > 0; position++) {
        room -= view->queue[position].picker == OBSRP_NOBODY ? view->queue[position].size : 0;
    }
    return room <= 0;
}

/* How many of the queue's orders the plan holds. Any of them may save labour in the next tour. */
static int32_t window_of(const obsrp_view *view)
{
    int32_t most = OBSRP_MOST_PLANNED + view->site->picker.count;
    if (!obsrp_counts_labour(view->objective)) {
        return near_window(view);
    }
    return view->queue_length < most ? view->queue_length : most;
}

/* Takes the window's share of the queue: the claimed orders, and then the oldest, or where due
 * times count the most urgent of the oldest. */
static int add_queue(replanning *self, int32_t window)
{
    const obsrp_view *view = self->view;
    obsrp_planner *planner = self->planner;
    int32_t considered = view->objective.tardiness > 0 ? 4 * OBSRP_MOST_PLANNED : window;
    int32_t claims = 0;
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        claims += view->team[picker].num_claims;
    }
    planner->ranking.count = 0;
    for (int32_t position = 0;
         position < view->queue_length && (position < considered || claims > 0); position++) {
        const obsrp_known_order *order = &view->queue[position];
        if (order->picker != OBSRP_NOBODY) {
            claims--;
            OBSRP_TRY(add_queued(self, position));
        } else if (position < considered) {
            double urgency = is_overdue(self, order) ? -INFINITY : obsrp_urgent_from(view, order);
            OBSRP_PUSH(self->budget, planner->ranking, ((obsrp_ranked){urgency, position}));
        }
    }
    if ((int32_t)planner->ranking.count > window) {
        obsrp_sort_ranked(planner->ranking.data, planner->ranking.count);
        planner->ranking.count = (size_t)window;
    }
    for (size_t rank = 0; rank < planner->ranking.count; rank++) {
        OBSRP_TRY(add_queued(self, planner->ranking.data[rank].index));
    }
    return OBSRP_OK;
}

static int open_search(replanning *self)
{
    obsrp_joint *joint = self->joint;
    const obsrp_view *view = self->view;
    const obsrp_picker *team = &view->site->picker;
    obsrp_joint_weights weights = self->request->weights;
    /* The orders that are left out wait for the end of some picker's plan. */
    int32_t window = window_of(view);
    double left_out = (double)(view->queue_length - window) / team->count;
    double end_rate = weights.end + weights.left_out * left_out;
    joint->pickers.count = joint->loads.count = joint->orders.count = 0;
    joint->stops.count = joint->entries.count = 0;
    obsrp_map_clear(&joint->order_of);
    for (int32_t picker = 0; picker < team->count; picker++) {
        OBSRP_PUSH(self->budget, joint->pickers, describe_picker(self, picker, end_rate));
        OBSRP_PUSH(self->budget, joint->loads, 0);
        OBSRP_TRY(joint->pickers.data[picker].is_absent ? OBSRP_OK : add_cart(self, picker));
    }
    OBSRP_TRY(add_queue(self, window));
    obsrp_search_problem problem = {.warehouse = &view->site->warehouse,
                                    .picker = team,
                                    .time_zero = view->time,
                                    .num_orders = (int32_t)joint->orders.count,
                                    .num_stops = (int32_t)joint->stops.count,
                                    .orders = joint->orders.data,
                                    .stops = joint->stops.data,
                                    .pickers = joint->pickers.data,
                                    .labour = weights.objective.labour,
                                    .walk_weight = WALK_TIE_BREAK,
                                    .margin = weights.margin,
                                    .margin_share = weights.margin_share,
                                    .squarings = weights.squarings,
                                    .tolerance = SAME_COST};
    return obsrp_search_open(&joint->search, &problem, self->budget);
}

/* The stop of an entry, or -1 if it has been picked or is not in the joint plan. */
static int32_t stop_of(const obsrp_joint *joint, const obsrp_entry *entry)
{
    const obsrp_map_slot *slot = obsrp_map_probe(&joint->order_of, entry->item.order);
    if (slot->era != joint->order_of.era) {
        return -1;
    }
    const obsrp_search_order *order = &joint->orders.data[slot->index];
    for (int32_t stop = order->first_stop; stop < order->first_stop + order->num_stops; stop++) {
        if (joint->entries.data[stop].item.place == entry->item.place) {
            return stop;
        }
    }
    return -1;
}

/* Gives the search what still holds of a picker's old plan. */
static int restore_plan(replanning *self, int32_t picker)
{
    const obsrp_plan *plan = &self->plans[picker];
    obsrp_joint *joint = self->joint;
    OBSRP_TRY(OBSRP_RESERVE(self->budget, self->planner->sequence, plan->entries.count + 1));
    int32_t *stops = self->planner->sequence.data;
    size_t index = 0;
    for (int32_t tour = 0;; tour = plan->entries.data[index].tour) {
        int32_t count = 0;
        for (; index < plan->entries.count && plan->entries.data[index].tour == tour; index++) {
            stops[count] = stop_of(joint, &plan->entries.data[index]);
            count += stops[count] >= 0;
        }
        if (count > 0 || (tour == 0 && joint->loads.data[picker] > 0)) {
            OBSRP_TRY(obsrp_search_add_tour(joint->search, picker, stops, count));
        }
        if (index == plan->entries.count) {
            return OBSRP_OK;
        }
    }
}

static int improve(replanning *self, int64_t num_new)
{
    int64_t shares = FREE_SHARES + num_new, movable = self->num_movable;
    bool counts_labour = obsrp_counts_labour(self->view->objective);
    int64_t scale = counts_labour ? EFFORT_FOR_LABOUR : 1;
    int64_t work = self->request->work_limit / SHARES * (shares < SHARES ? shares : SHARES);
    /* The same state gets the same plan, whatever came before it. */
    uint64_t clock;
    memcpy(&clock, &self->view->time, sizeof clock);
    obsrp_search_effort effort = {
        .work = (double)(scale * work),
        .moves = scale * scale * movable *
                 (2 * movable < MOVES_PER_ORDER ? 2 * movable : MOVES_PER_ORDER),
        .patience = counts_labour ? 0 : PATIENCE_PER_ORDER * movable,
        .enough = -INFINITY,
        .heat = counts_labour ? 1 : 0,
        .random = obsrp_random_seeded(clock, 0)};
    return work > 0 && movable > 0 ? obsrp_search_improve(self->joint->search, &effort) : OBSRP_OK;
}

static obsrp_planned_tour tour_at(const replanning *self, tour_place place)
{
    return obsrp_search_tour_at(self->joint->search, place.picker, place.position);
}

static bool is_idle(const replanning *self, int32_t picker)
{
    return self->joint->loads.data[picker] == 0 && self->view->team[picker].num_claims == 0;
}

/* Whether a picker has a tour to make before its window ends. */
static bool starts_now(const replanning *self, int32_t picker)
{
    if (obsrp_search_num_tours(self->joint->search, picker) == 0) {
        return false;
    }
    obsrp_window window = {0, self->view->team[picker].window_end};
    double finish = self->view->time + tour_at(self, (tour_place){picker, 0}).finish;
    return self->joint->loads.data[picker] > 0 || obsrp_is_back_in_time(window, finish);
}

typedef struct {
    double first_due, load;
    double urgent_load; /* of the orders that are due first */
    double overhead;    /* the set-up and the walk */
    double apart;       /* the same, if each order had a set-up and each item a walk of its own */
} tour_summary;

/* For a tour with no order in the cart. */
static tour_summary summarise(const obsrp_joint *joint, const obsrp_view *view,
                              const obsrp_timed_tour *route)
{
    tour_summary summary = {INFINITY, 0, 0, route->timing.walk, 0};
    for (const obsrp_step *step = route->steps.data; step->id >= 0; step++) {
        const obsrp_known_order *order = &view->queue[joint->entries.data[step->id].position];
        double load = order->size / order->num_items;
        if (order->due < summary.first_due) {
            summary.first_due = order->due;
            summary.urgent_load = 0;
        }
        summary.load += load;
        summary.urgent_load += order->due == summary.first_due ? load : 0;
        summary.overhead -= step->stop.work;
        summary.apart +=
            route->setup / order->num_items + 2 * obsrp_walk_home(view->site, step->stop.place);
    }
    return summary;
}

/* Where only labour and lateness cost, most tours could be anybody's, and at any time. This is the
 * one that the view's picker had best make now: of those that are due first, the one that saves
 * most, since later orders and more search would improve it least. */
static tour_place most_urgent_tour(const replanning *self)
{
    const obsrp_view *view = self->view;
    const obsrp_joint *joint = self->joint;
    tour_place best = {OBSRP_NOBODY, 0};
    double first_due = INFINITY, least_share = INFINITY;
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        tour_place place = {picker, !is_idle(self, picker)};
        for (; place.position < obsrp_search_num_tours(joint->search, picker); place.position++) {
            const obsrp_timed_tour *route = tour_at(self, place).route;
            tour_summary tour = summarise(joint, view, route);
            double share = tour.apart > 0 ? tour.overhead / tour.apart : 1;
            /* Orders that can wait take up time that the urgent ones yet to come may need. */
            share *= sqrt(tour.load / tour.urgent_load);
            if ((tour.first_due < first_due ||
                 (tour.first_due == first_due && share < least_share)) &&
                obsrp_ends_in_window(view, obsrp_finish(route->timing, -route->setup))) {
                best = place;
                first_due = tour.first_due;
                least_share = share;
            }
        }
    }
    return best;
}

/* The tour that becomes the first of the view's picker, whoever has it in the search's plan. */
static tour_place choose_next_tour(const replanning *self)
{
    const obsrp_view *view = self->view;
    bool is_any_time = self->request->weights.objective.turnover == 0;
    if (is_idle(self, view->picker) && is_any_time &&
        (!starts_now(self, view->picker) || self->request->holds_back)) {
        return most_urgent_tour(self);
    }
    return (tour_place){OBSRP_NOBODY, 0};
}

/* Whether the rest of a plan's moves make the picks of its first tour, in the same sequence. */
static bool moves_match(const obsrp_plan *plan, const obsrp_picker_state *state)
{
    int32_t count = obsrp_tour_length(plan, 0, 0), matched = 0;
    size_t next = (size_t)(state->moves_done - plan->first_move);
    if (plan->is_changed || plan->moves.count == 0 || next >= plan->moves.count) {
        return false;
    }
    for (const obsrp_move *move = plan->moves.data + next; move->kind != OBSRP_DELIVER; move++) {
        if (move->kind == OBSRP_PICK &&
            (matched == count || move->item.place != plan->entries.data[matched++].item.place)) {
            return false;
        }
    }
    return matched == count;
}

static int write_tour(replanning *self, obsrp_plan *plan, tour_place place, int32_t number)
{
    for (const obsrp_step *step = tour_at(self, place).route->steps.data; step->id >= 0; step++) {
        obsrp_entry entry = self->joint->entries.data[step->id];
        entry.tour = number;
        OBSRP_PUSH(self->budget, plan->entries, entry);
    }
    return OBSRP_OK;
}

static int hand_out(replanning *self, int32_t picker, tour_place next)
{
    const obsrp_picker_state *state = &self->view->team[picker];
    const obsrp_search_picker *described = &self->joint->pickers.data[picker];
    obsrp_plan *plan = &self->plans[picker];
    plan->entries.count = 0;
    bool takes_next = picker == self->view->picker && next.picker != OBSRP_NOBODY;
    OBSRP_TRY(takes_next ? write_tour(self, plan, next, 0) : OBSRP_OK);
    int32_t first = takes_next || !starts_now(self, picker);
    for (int32_t at = 0; at < obsrp_search_num_tours(self->joint->search, picker); at++) {
        if (picker != next.picker || at != next.position) {
            OBSRP_TRY(write_tour(self, plan, (tour_place){picker, at}, first + at));
        }
    }
    /* Where no delay costs in itself, idle pickers choose their tours when they set off. */
    bool chooses_later = picker != self->view->picker && is_idle(self, picker) &&
                         self->request->weights.objective.turnover == 0;
    if (chooses_later) {
        plan->is_changed = false;
        plan->made_at.moves = 0;
    } else if (!described->is_absent && !described->is_closed) {
        plan->is_changed = !moves_match(plan, state);
        plan->made_at = (obsrp_moment){self->view->time, state->moves_done + 1};
    }
    return OBSRP_OK;
}

int obsrp_plan_jointly(obsrp_plan *plans, obsrp_planner *planner, const obsrp_view *view,
                       const obsrp_joint_request *request)
{
    obsrp_budget *budget = obsrp_planner_budget(planner);
    if (planner->joint == NULL &&
        (planner->joint = obsrp_allocate(budget, 1, sizeof(obsrp_joint))) == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    obsrp_joint *joint = planner->joint;
    replanning self = {joint, planner, budget, view, request, plans, 0};
    int64_t work = budget->work;
    OBSRP_TRY(open_search(&self));
    for (int32_t picker = 0; picker < view->site->picker.count && joint->orders.count > 0;
         picker++) {
        OBSRP_TRY(joint->pickers.data[picker].is_absent ? OBSRP_OK : restore_plan(&self, picker));
    }
    int num_new;
    OBSRP_TRY(num_new = obsrp_search_complete(joint->search));
    OBSRP_TRY(improve(&self, num_new));
    planner->work += budget->work - work;
    tour_place next = choose_next_tour(&self);
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        OBSRP_TRY(hand_out(&self, picker, next));
    }
    return self.num_movable > 1;
}

double obsrp_planned_overhead(const obsrp_planner *planner, const obsrp_view *view)
{
    const obsrp_joint *joint = planner->joint;
    double seconds = 0, load = 0;
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        for (int32_t at = joint->loads.data[picker] > 0;
             at < obsrp_search_num_tours(joint->search, picker); at++) {
            const obsrp_timed_tour *route = obsrp_search_tour_at(joint->search, picker, at).route;
            tour_summary tour = summarise(joint, view, route);
            seconds += tour.overhead;
            load += tour.load;
        }
    }
    return load > 0 ? seconds / load : 0;
}
