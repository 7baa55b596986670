#include "online/policies/outlook.h"

/* The newest orders stand for the demand, since no tour has chosen among them yet. */
#define SAMPLE 48

/* A tour through n random items walks about this share of sqrt(n) trips to one item. */
#define WALK_SHARE 0.7

/* The factors that an obsrp_learned_caution of all 0 stands for. */
#define MARGIN 1.5
#define WORK 1.35

/* The rate of arrivals is that of the last so many tours' durations. */
#define RECENT_TOURS 3

/* In tours' durations, so that a wait does not shrink without end as its end comes nearer. */
#define SHORTEST_WAIT 0.02

static void measure_demand(obsrp_outlook *self, const obsrp_view *view)
{
    const obsrp_site *site = view->site;
    int32_t count = view->queue_length < SAMPLE ? view->queue_length : SAMPLE;
    double trips = 0, items = 0, size = 0;
    for (int32_t back = 1; back <= count; back++) {
        const obsrp_known_order *order = &view->queue[view->queue_length - back];
        for (int32_t item = 0; item < order->num_items; item++) {
            trips += obsrp_site_walk(site, site->warehouse.depot, order->places[item]) +
                     obsrp_walk_home(site, order->places[item]);
        }
        items += order->num_items;
        size += order->size;
    }
    self->trip = obsrp_max(trips / items, 1e-3);
    self->items = items / count;
    self->size = size / count;
    double in_cart = obsrp_min(site->picker.capacity / self->size, 1e4) * self->items;
    self->tour = site->picker.setup_time + in_cart * site->picker.pick_time +
                 obsrp_max(WALK_SHARE * sqrt(in_cart), 1) * self->trip;
}

/* The part of a full tour that some orders account for. */
static double work_of(const obsrp_outlook *self, const obsrp_view *view, double size, double items)
{
    return self->tour * (size + self->size * items / self->items) / 2 / view->site->picker.capacity;
}

/* An estimate of when a picker can start another tour, breaks aside. */
static double time_until_back(const obsrp_outlook *self, const obsrp_view *view, int32_t picker)
{
    const obsrp_picker_state *state = &view->team[picker];
    double busy = obsrp_time_until_free(view, picker);
    if (state->cart.num_orders == 0 && state->num_claims == 0) {
        return busy;
    }
    double orders = state->cart.num_items / self->items + state->num_claims;
    double rest = work_of(self, view, orders * self->size, orders * self->items);
    double home = obsrp_walk_home(view->site, obsrp_place_now(view, picker));
    return busy + obsrp_max(rest, home + view->site->picker.setup_time);
}

/* The span of a window in which a picker who is free at `free` can start a full tour. */
static obsrp_window starts_in(const obsrp_outlook *self, const obsrp_view *view,
                              obsrp_window window, double free)
{
    return (obsrp_window){obsrp_max(window.start - view->time, free),
                          window.end - view->time - self->tour};
}

/* Adds to each of `available` the time in which a picker can start tours before that of `latest`.
 */
static void add_time(const obsrp_outlook *self, const obsrp_view *view, int32_t picker,
                     const double *latest, double *available)
{
    const obsrp_window *windows;
    int32_t count = obsrp_windows_of(&view->site->picker.roster, picker, &windows);
    double free = time_until_back(self, view, picker);
    for (int32_t index = 0; index < count; index++) {
        obsrp_window span = starts_in(self, view, windows[index], free);
        for (int32_t group = 0; group < OBSRP_DEADLINE_GROUPS && span.start < span.end; group++) {
            available[group] += obsrp_max(obsrp_min(span.end, latest[group]) - span.start, 0);
        }
    }
}

/* Gives each group its work and its first deadline. Returns the work that arrives in a second. */
static double group_orders(const obsrp_outlook *self, const obsrp_view *view, double *work,
                           double *deadlines)
{
    double recent = 0, span = RECENT_TOURS * self->tour;
    double by_size = work_of(self, view, 1, 0), by_item = work_of(self, view, 0, 1);
    for (const obsrp_known_order *order = view->queue; order < view->queue + view->queue_length;
         order++) {
        double own = by_size * order->size + by_item * order->num_items;
        double deadline = obsrp_deadline_of(self, view, order);
        recent += order->release > view->time - span ? own : 0;
        if (order->picker == OBSRP_NOBODY && deadline < INFINITY) {
            int32_t group = obsrp_group_of(self, deadline);
            work[group] += own;
            deadlines[group] = obsrp_min(deadlines[group], deadline);
        }
    }
    return recent / span;
}

/* For each deadline, the tours for all that is due by then have to start a margin before it. */
static void compare_work_with_time(obsrp_outlook *self, const obsrp_learned_caution *caution,
                                   const obsrp_view *view)
{
    double work[OBSRP_DEADLINE_GROUPS] = {0}, available[OBSRP_DEADLINE_GROUPS] = {0};
    double latest[OBSRP_DEADLINE_GROUPS], waiting = 0, spare = INFINITY;
    for (int32_t group = 0; group < OBSRP_DEADLINE_GROUPS; group++) {
        latest[group] = INFINITY;
    }
    double rate = exp(caution->arrivals) * group_orders(self, view, work, latest);
    double margin = MARGIN * exp(caution->margin) * self->tour;
    double factor = WORK * exp(caution->work);
    for (int32_t group = 0; group < OBSRP_DEADLINE_GROUPS; group++) {
        latest[group] -= margin;
    }
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        add_time(self, view, picker, latest, available);
    }
    for (int32_t group = 0; group < OBSRP_DEADLINE_GROUPS; group++) {
        self->load[group] = 0;
        if (latest[group] < INFINITY) {
            waiting += work[group];
            double needed = obsrp_max(factor * waiting - self->tour, 0) +
                            rate * obsrp_max(latest[group] - RECENT_TOURS * self->tour, 0);
            self->load[group] = needed < available[group] ? needed / available[group] : 1;
            spare = obsrp_min(spare, available[group] - needed);
        }
    }
    for (int32_t group = OBSRP_DEADLINE_GROUPS - 1; group-- > 0;) {
        self->load[group] = obsrp_max(self->load[group], self->load[group + 1]);
    }
    self->can_wait =
        spare > 0 ? obsrp_max(spare / view->site->picker.count, SHORTEST_WAIT * self->tour) : 0;
}

void obsrp_take_outlook(obsrp_outlook *self, const obsrp_learned_caution *caution,
                        const obsrp_view *view)
{
    obsrp_objective objective = view->objective;
    measure_demand(self, view);
    /* The walk that waiting saves falls with the root of the queue's length. */
    self->hold =
        objective.turnover > 0
            ? self->tour * (1 + exp(caution->hold) * sqrt(objective.labour / objective.turnover))
            : INFINITY;
    compare_work_with_time(self, caution, view);
    if (view->closed || !obsrp_counts_labour(objective)) {
        self->can_wait = 0;
    }
}

void obsrp_turn_outlook(obsrp_outlook *self, const obsrp_view *view)
{
    self->next_tour = INFINITY;
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        const obsrp_window *windows;
        int32_t count = obsrp_windows_of(&view->site->picker.roster, picker, &windows);
        double free = time_until_back(self, view, picker);
        bool is_own = picker == view->picker;
        free = is_own && view->cart.num_orders == 0 ? self->tour : free;
        for (int32_t index = 0; index < count; index++) {
            obsrp_window span = starts_in(self, view, windows[index], free);
            if (span.start <= span.end) {
                self->next_tour = obsrp_min(self->next_tour, span.start);
            }
        }
    }
}
