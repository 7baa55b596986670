/* The cost of a joint plan, and the cheapest way to add an order or a tour to it. */
#include <string.h>

#include "online/replanning/joint.h"

/* Of two routes that are back at the same time, because they wait, take the shorter. */
#define WALK_TIE_BREAK 1e-6

static double leg_time(const obsrp_joint *joint, obsrp_point from, obsrp_point to)
{
    return obsrp_site_walk(joint->site, from, to);
}

static obsrp_point place_of(const obsrp_joint *joint, int32_t stop)
{
    return stop == OBSRP_END ? joint->site->warehouse.depot : joint->stops.data[stop].place;
}

/* Costs. */

/* A picker's cost and time after some of its tours. */
typedef struct {
    const obsrp_joint_picker *picker;
    bool has_begun;
    double time, cost, window_end;
} progress;

static progress at_start(const obsrp_joint *joint, int32_t picker)
{
    return (progress){&joint->pickers.data[picker], false, joint->pickers.data[picker].start, 0,
                      joint->pickers.data[picker].window_end};
}

static double lateness_cost(const obsrp_joint *joint, double target, double time)
{
    double late = time - target, near = late + joint->weights.margin;
    return joint->weights.late * obsrp_max(late, 0) + (near > 0 ? joint->weights.near * near : 0);
}

/* A tour that is in no window costs more than any that is. */
#define OVERRUN 1e9

/* Moves a tour that is back too late to the first window that it fits. */
static void fit_window(const obsrp_joint *joint, progress *now, const obsrp_joint_tour *tour)
{
    const obsrp_picker *team = &joint->site->picker;
    obsrp_window window = {0, now->window_end};
    while (tour->num_owned == 0 && window.end < INFINITY) {
        window = obsrp_next_window(team, (int32_t)(now->picker - joint->pickers.data), window.end);
        double finish =
            obsrp_finish(tour->timing, window.start - joint->now + team->setup_time + tour->out);
        if (finish < INFINITY && obsrp_is_back_in_time(window, joint->now + finish)) {
            now->time = finish;
            now->window_end = window.end;
            return;
        }
    }
    now->time += OVERRUN;
}

/* `extra` is an order that the tour's list lacks, or OBSRP_END. */
static void make_tour(obsrp_joint *joint, progress *now, const obsrp_joint_tour *tour,
                      int32_t extra)
{
    double lead = now->has_begun
                      ? joint->site->picker.setup_time + tour->out
                      : leg_time(joint, now->picker->origin, place_of(joint, tour->first_stop));
    double work = lead + tour->timing.walk + (now->has_begun ? 0 : joint->site->picker.setup_time);
    now->has_begun = true;
    now->time = obsrp_finish(tour->timing, now->time + lead);
    if (joint->now + now->time > now->window_end + 1e-7) {
        fit_window(joint, now, tour);
    }
    now->cost +=
        joint->weights.orders * tour->num_orders * now->time + joint->weights.labour * work;
    joint->work++;
    if (now->time + joint->weights.margin <= tour->earliest_target) {
        return;
    }
    const obsrp_joint_order *orders = joint->orders.data;
    now->cost += extra == OBSRP_END ? 0 : lateness_cost(joint, orders[extra].target, now->time);
    for (int32_t order = tour->first_order; order != OBSRP_END;
         order = joint->links.orders.data[order].next) {
        now->cost += lateness_cost(joint, orders[order].target, now->time);
    }
    joint->work += tour->num_orders / 2;
}

/* The picker's cost, if it goes on with the tours from `next` on. */
static double final_cost(obsrp_joint *joint, progress now, int32_t next)
{
    for (; next != OBSRP_END; next = joint->links.tours.data[next].next) {
        make_tour(joint, &now, &joint->links.tours.data[next], OBSRP_END);
    }
    double end = now.time;
    for (int32_t count = 0; count < joint->weights.squarings; count++) {
        end *= end;
    }
    return now.cost + joint->weights.end * end;
}

void obsrp_update_cost(obsrp_joint *joint, int32_t picker)
{
    if (picker != OBSRP_NOBODY) {
        obsrp_picker_link *link = &joint->links.pickers.data[picker];
        link->cost = final_cost(joint, at_start(joint, picker), link->first_tour);
    }
}

bool obsrp_starts_later(obsrp_joint *joint, int32_t picker)
{
    progress now = at_start(joint, picker);
    int32_t first = joint->links.pickers.data[picker].first_tour;
    if (first != OBSRP_END && now.window_end < INFINITY) {
        make_tour(joint, &now, &joint->links.tours.data[first], OBSRP_END);
    }
    return now.window_end != now.picker->window_end;
}

/* Routes. */

/* Lays a tour's stops out in the joint's `route`, from `origin`. Returns their number. */
static int32_t open_route(obsrp_joint *joint, const obsrp_joint_tour *tour, obsrp_point origin)
{
    double leg = leg_time(joint, origin, place_of(joint, tour->first_stop));
    for (int32_t count = 0, stop = tour->first_stop;; count++) {
        joint->route.data[count].stop = stop;
        joint->route.data[count].leg = leg;
        if (stop == OBSRP_END) {
            return count;
        }
        leg = joint->links.stops.data[stop].leg;
        stop = joint->links.stops.data[stop].next;
    }
}

static obsrp_timing time_route(obsrp_joint *joint, int32_t count)
{
    obsrp_joint_visit *route = joint->route.data;
    obsrp_timing rest = route[count].rest = (obsrp_timing){0, 0};
    for (int32_t at = count; at-- > 0;) {
        double release = joint->stops.data[route[at].stop].release;
        rest.walk += route[at + 1].leg + joint->site->picker.pick_time;
        rest.floor = release > 0 ? obsrp_max(rest.floor, release + rest.walk) : rest.floor;
        route[at].rest = rest;
    }
    return rest;
}

/* Inserts a stop into a route of `count` stops, which is timed if it `may_wait`. */
static void insert_stop(obsrp_joint *joint, int32_t count, int32_t stop, obsrp_point origin,
                        double time, bool may_wait)
{
    obsrp_joint_visit *route = joint->route.data;
    const obsrp_joint_stop *added = &joint->stops.data[stop];
    bool is_one_way = !obsrp_is_symmetric(&joint->site->warehouse);
    double pick_time = joint->site->picker.pick_time;
    double in = leg_time(joint, origin, added->place), least = INFINITY, best_in = 0, best_on = 0;
    int32_t best = 0;
    for (int32_t at = 0; at <= count; at++) {
        obsrp_point next = place_of(joint, route[at].stop);
        double on = leg_time(joint, added->place, next), cost = in + on - route[at].leg;
        if (may_wait) {
            double done = obsrp_max(time + in, added->release) + pick_time;
            cost = obsrp_finish(route[at].rest, done + on) + WALK_TIE_BREAK * cost;
            double release = at < count ? joint->stops.data[route[at].stop].release : 0;
            time = obsrp_max(time + route[at].leg, release) + pick_time;
        }
        if (cost < least) {
            least = cost;
            best = at;
            best_in = in;
            best_on = on;
        }
        in = is_one_way ? leg_time(joint, next, added->place) : on;
    }
    memmove(route + best + 1, route + best, (size_t)(count + 1 - best) * sizeof *route);
    route[best] = (obsrp_joint_visit){stop, best_in, {0, 0}};
    route[best + 1].leg = best_on;
    joint->work += count + 3;
}

static void describe_route(obsrp_joint *joint, obsrp_joint_tour *tour, int32_t count)
{
    tour->first_stop = joint->route.data[0].stop;
    tour->timing = time_route(joint, count);
    tour->out = leg_time(joint, joint->site->warehouse.depot, place_of(joint, tour->first_stop));
}

/* Adds stops to a tour that would follow `now`. Only `tour` and the joint's `route` change. */
static int32_t try_stops(obsrp_joint *joint, const progress *now, obsrp_joint_tour *tour,
                         int32_t first, int32_t end)
{
    obsrp_point origin = now->has_begun ? joint->site->warehouse.depot : now->picker->origin;
    double time = now->time + (now->has_begun ? joint->site->picker.setup_time : 0);
    bool may_wait = tour->timing.floor > 0 || (first < end && joint->stops.data[first].release > 0);
    int32_t count = open_route(joint, tour, origin);
    for (int32_t stop = first; stop < end; stop++, count++) {
        if (may_wait) {
            time_route(joint, count);
        }
        insert_stop(joint, count, stop, origin, time, may_wait);
    }
    describe_route(joint, tour, count);
    return count;
}

void obsrp_insert_stops(obsrp_joint *joint, int32_t tour, int32_t first, int32_t end)
{
    obsrp_joint_tour *tours = joint->links.tours.data;
    int32_t picker = tours[tour].picker;
    progress now = {.has_begun = true};
    if (picker != OBSRP_NOBODY) {
        now = at_start(joint, picker);
        for (int32_t before = joint->links.pickers.data[picker].first_tour; before != tour;
             before = tours[before].next) {
            make_tour(joint, &now, &tours[before], OBSRP_END);
        }
    }
    int32_t count = try_stops(joint, &now, &tours[tour], first, end);
    for (const obsrp_joint_visit *visit = joint->route.data; count-- > 0; visit++) {
        joint->links.stops.data[visit->stop] = (obsrp_stop_link){visit[1].stop, visit[1].leg};
    }
    obsrp_update_cost(joint, picker);
}

void obsrp_measure_tour(obsrp_joint *joint, int32_t tour)
{
    obsrp_joint_tour *measured = &joint->links.tours.data[tour];
    obsrp_stop_link *links = joint->links.stops.data;
    for (int32_t stop = measured->first_stop; stop != OBSRP_END; stop = links[stop].next) {
        links[stop].leg = leg_time(joint, place_of(joint, stop), place_of(joint, links[stop].next));
        joint->work++;
    }
    describe_route(joint, measured, open_route(joint, measured, joint->site->warehouse.depot));
    obsrp_update_cost(joint, measured->picker);
}

/* Tours. */

static const obsrp_joint_tour EMPTY_TOUR = {OBSRP_END, OBSRP_NOBODY, OBSRP_END, OBSRP_END, 0, 0,
                                            0,         INFINITY,     0,         {0, 0}};

int32_t obsrp_new_tour(obsrp_joint *joint)
{
    obsrp_joint_links *links = &joint->links;
    int32_t tour = links->free_tour;
    if (tour == OBSRP_END) {
        tour = (int32_t)links->tours.count++;
    } else {
        links->free_tour = links->tours.data[tour].next;
    }
    links->tours.data[tour] = EMPTY_TOUR;
    return tour;
}

void obsrp_link_tour(obsrp_joint *joint, int32_t tour, int32_t picker, int32_t after)
{
    obsrp_joint_tour *tours = joint->links.tours.data;
    int32_t *link =
        after == OBSRP_END ? &joint->links.pickers.data[picker].first_tour : &tours[after].next;
    tours[tour].next = *link;
    tours[tour].picker = picker;
    *link = tour;
    obsrp_update_cost(joint, picker);
}

void obsrp_unlink_tour(obsrp_joint *joint, int32_t tour)
{
    obsrp_joint_tour *tours = joint->links.tours.data;
    int32_t picker = tours[tour].picker, *link = &joint->links.pickers.data[picker].first_tour;
    while (*link != tour) {
        link = &tours[*link].next;
    }
    *link = tours[tour].next;
    tours[tour].picker = OBSRP_NOBODY;
    obsrp_update_cost(joint, picker);
}

static void count_order(obsrp_joint_tour *tour, const obsrp_joint_order *order)
{
    tour->num_orders++;
    tour->num_owned += order->owner != OBSRP_NOBODY;
    tour->load += order->size;
    tour->earliest_target = obsrp_min(tour->earliest_target, order->target);
}

void obsrp_enrol_order(obsrp_joint *joint, int32_t tour, int32_t order)
{
    obsrp_joint_tour *joined = &joint->links.tours.data[tour];
    joint->links.orders.data[order] = (obsrp_order_link){joined->first_order, tour};
    joined->first_order = order;
    count_order(joined, &joint->orders.data[order]);
}

/* Where something goes: into `tour`, or as a tour of its own after it. */
typedef struct {
    double cost;
    int32_t picker, tour;
    bool joins;
} placement;

static void offer(obsrp_joint *joint, placement *best, placement at, progress now,
                  const obsrp_joint_tour *tour, int32_t extra, int32_t next)
{
    make_tour(joint, &now, tour, extra);
    at.cost = final_cost(joint, now, next) - joint->links.pickers.data[at.picker].cost;
    if (at.cost < best->cost || best->picker == OBSRP_NOBODY) {
        *best = at;
    }
}

/* Offers one picker's places for an unlinked tour, or else for an order. */
static void offer_picker(obsrp_joint *joint, placement *best, int32_t picker,
                         const obsrp_joint_tour *whole, int32_t order)
{
    const obsrp_joint_tour *tours = joint->links.tours.data;
    const obsrp_joint_order *added = order == OBSRP_END ? NULL : &joint->orders.data[order];
    progress now = at_start(joint, picker);
    int32_t next = joint->links.pickers.data[picker].first_tour;
    for (int32_t before = OBSRP_END;; before = next, next = tours[next].next) {
        if (next == OBSRP_END || tours[next].num_owned == 0) {
            obsrp_joint_tour own = *whole;
            if (added != NULL && !now.has_begun) {
                own = EMPTY_TOUR;
                count_order(&own, added);
                try_stops(joint, &now, &own, added->first_stop,
                          added->first_stop + added->num_stops);
            }
            offer(joint, best, (placement){0, picker, before, false}, now, &own, order, next);
        }
        if (next == OBSRP_END) {
            return;
        }
        if (added != NULL && (now.has_begun || !now.picker->is_closed) &&
            obsrp_fits(&joint->site->picker, tours[next].load + added->size)) {
            obsrp_joint_tour joined = tours[next];
            count_order(&joined, added);
            try_stops(joint, &now, &joined, added->first_stop,
                      added->first_stop + added->num_stops);
            offer(joint, best, (placement){0, picker, next, true}, now, &joined, order,
                  joined.next);
        }
        make_tour(joint, &now, &tours[next], OBSRP_END);
    }
}

static placement cheapest(obsrp_joint *joint, const obsrp_joint_tour *whole, int32_t order)
{
    placement best = {INFINITY, OBSRP_NOBODY, OBSRP_END, false};
    for (int32_t picker = 0; picker < (int32_t)joint->pickers.count; picker++) {
        if (joint->pickers.data[picker].is_available) {
            offer_picker(joint, &best, picker, whole, order);
        }
    }
    return best;
}

void obsrp_place_tour(obsrp_joint *joint, int32_t tour)
{
    placement best = cheapest(joint, &joint->links.tours.data[tour], OBSRP_END);
    obsrp_link_tour(joint, tour, best.picker, best.tour);
}

void obsrp_insert_joint_order(obsrp_joint *joint, int32_t order)
{
    const obsrp_joint_order *added = &joint->orders.data[order];
    int32_t end = added->first_stop + added->num_stops;
    obsrp_joint_tour alone = EMPTY_TOUR;
    count_order(&alone, added);
    try_stops(joint, &(progress){.has_begun = true}, &alone, added->first_stop, end);
    placement best = cheapest(joint, &alone, order);
    int32_t tour = best.joins ? best.tour : obsrp_new_tour(joint);
    if (!best.joins) {
        obsrp_link_tour(joint, tour, best.picker, best.tour);
    }
    obsrp_enrol_order(joint, tour, order);
    obsrp_insert_stops(joint, tour, added->first_stop, end);
}

void obsrp_remove_joint_order(obsrp_joint *joint, int32_t order)
{
    obsrp_joint_links *links = &joint->links;
    int32_t tour = links->orders.data[order].tour;
    obsrp_joint_tour *left = &links->tours.data[tour], old = *left;
    links->orders.data[order].tour = OBSRP_END;
    if (old.num_orders == 1) {
        obsrp_unlink_tour(joint, tour);
        left->next = links->free_tour;
        links->free_tour = tour;
        return;
    }
    *left = EMPTY_TOUR;
    left->next = old.next;
    left->picker = old.picker;
    for (int32_t other = old.first_order, next; other != OBSRP_END; other = next) {
        next = links->orders.data[other].next;
        if (other != order) {
            obsrp_enrol_order(joint, tour, other);
        }
    }
    int32_t *link = &left->first_stop;
    for (int32_t stop = old.first_stop; stop != OBSRP_END; stop = links->stops.data[stop].next) {
        if (joint->stops.data[stop].order != order) {
            *link = stop;
            link = &links->stops.data[stop].next;
        }
    }
    *link = OBSRP_END;
    obsrp_measure_tour(joint, tour);
}
