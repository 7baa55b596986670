#include "online/simulator/site.h"

#include <stdlib.h>

#include "model/status.h"

/* Paths whose lengths differ by less are equally short but for rounding. */
#define SAME_LENGTH 1e-9

/* The survey draws this many orders, and routes at most so many items of each. */
#define SURVEY_ORDERS 1024
#define SURVEY_ITEMS 4
#define SURVEY_PLACES 48
#define SURVEY_SEED 1
#define SPREAD_ITEMS 128

typedef struct {
    int32_t num_items;
    obsrp_point items[SURVEY_ITEMS];
    double onward[SURVEY_ITEMS]; /* the walk from each item, through the others, to the depot */
} surveyed_order;

static double middle_of(const double *positions, int32_t count)
{
    return (positions[0] + positions[count - 1]) / 2;
}

/* The middle of a block is inside a rack, or far from every other aisle. So the centre lies on
 * the cross-aisle nearest to it, and of two such on the depot's side. */
static obsrp_point centre_of_aisles(const obsrp_warehouse *warehouse)
{
    double middle = middle_of(warehouse->cross_aisles, warehouse->num_cross_aisles);
    double best = warehouse->cross_aisles[0];
    for (int32_t index = 1; index < warehouse->num_cross_aisles; index++) {
        double y = warehouse->cross_aisles[index];
        double gain = fabs(best - middle) - fabs(y - middle);
        if (gain > SAME_LENGTH || (gain > -SAME_LENGTH && warehouse->depot.y > middle)) {
            best = y;
        }
    }
    return (obsrp_point){middle_of(warehouse->aisles, warehouse->num_aisles), best};
}

/* The row with the shortest mean walk to the other rows but the depot. */
static obsrp_point centre_of_table(const obsrp_warehouse *warehouse)
{
    obsrp_point best = warehouse->depot;
    double least = INFINITY;
    for (int32_t from = 0; from < warehouse->num_rows; from++) {
        const double *row = warehouse->distances + (size_t)from * (size_t)warehouse->num_rows;
        double sum = 0;
        for (int32_t to = 0; to < warehouse->num_rows; to++) {
            sum += to == warehouse->depot.x ? 0 : row[to];
        }
        if (sum < least) {
            least = sum;
            best = (obsrp_point){from, 0};
        }
    }
    return best;
}

static double walk_through(const obsrp_site *site, const surveyed_order *order, int32_t from,
                           uint32_t visited)
{
    double least = INFINITY;
    for (int32_t next = 0; next < order->num_items; next++) {
        if (!(visited >> next & 1)) {
            double leg = obsrp_site_walk(site, order->items[from], order->items[next]);
            least = obsrp_min(least, leg + walk_through(site, order, next, visited | 1U << next));
        }
    }
    return least < INFINITY ? least : obsrp_walk_home(site, order->items[from]);
}

/* Sets the site's mean size, and returns the mean number of items in an order. */
static double draw_survey(obsrp_site *site, obsrp_point *items, surveyed_order *orders)
{
    obsrp_random random = obsrp_random_seeded(SURVEY_SEED, SURVEY_SEED);
    double total = 0, size;
    for (surveyed_order *order = orders; order < orders + SURVEY_ORDERS; order++) {
        int32_t count = obsrp_draw_contents(site->demand, &random, &size, items);
        total += count;
        site->mean_size += size / SURVEY_ORDERS;
        order->num_items = count < SURVEY_ITEMS ? count : SURVEY_ITEMS;
        for (int32_t item = 0; item < order->num_items; item++) {
            order->items[item] = items[item];
        }
        for (int32_t item = 0; item < order->num_items; item++) {
            order->onward[item] = walk_through(site, order, item, 1U << item);
        }
    }
    return total / SURVEY_ORDERS;
}

static double mean_walk_from(const obsrp_site *site, const surveyed_order *orders,
                             obsrp_point place)
{
    double total = 0;
    for (const surveyed_order *order = orders; order < orders + SURVEY_ORDERS; order++) {
        double least = INFINITY;
        for (int32_t item = 0; item < order->num_items; item++) {
            double out = obsrp_site_walk(site, place, order->items[item]);
            least = obsrp_min(least, out + order->onward[item]);
        }
        total += least;
    }
    return total / SURVEY_ORDERS;
}

/* An item's place and the crossings on either side of it. Returns their number. */
static int32_t places_near(const obsrp_site *site, obsrp_point item, obsrp_point places[3])
{
    int32_t count = 1;
    places[0] = item;
    count += obsrp_next_crossing(&site->warehouse, item, false, &places[count]);
    return count + obsrp_next_crossing(&site->warehouse, item, true, &places[count]);
}

/* With several items to an order, it pays to wait beyond the median, and pick on the way home. */
static obsrp_point find_outpost(const obsrp_site *site, const surveyed_order *orders)
{
    obsrp_point best = site->demand->median;
    double least = mean_walk_from(site, orders, best);
    for (int32_t index = 0; index < SURVEY_PLACES; index++) {
        obsrp_point places[3];
        int32_t count = places_near(site, orders[index].items[0], places);
        for (int32_t place = 0; place < count; place++) {
            double walk = mean_walk_from(site, orders, places[place]);
            if (walk < least) {
                least = walk;
                best = places[place];
            }
        }
    }
    return best;
}

static int survey_demand(obsrp_site *site)
{
    obsrp_point *items = malloc((size_t)site->demand->most_items * sizeof *items);
    surveyed_order *orders = malloc(SURVEY_ORDERS * sizeof *orders);
    int status = items != NULL && orders != NULL ? OBSRP_OK : OBSRP_ERROR_NO_MEMORY;
    if (status == OBSRP_OK) {
        double picking = draw_survey(site, items, orders) * site->picker.pick_time;
        double walking = mean_walk_from(site, orders, site->warehouse.depot);
        double tour = site->picker.setup_time + picking + walking;
        site->time_unit = tour > 0 ? tour : 1;
        site->outpost = find_outpost(site, orders);
    }
    free(items);
    free(orders);
    return status;
}

static obsrp_point draw_anywhere(const obsrp_warehouse *warehouse, obsrp_random *random)
{
    if (obsrp_is_table(warehouse)) {
        return (obsrp_point){obsrp_random_below(random, warehouse->num_rows), 0};
    }
    double x = warehouse->aisles[obsrp_random_below(random, warehouse->num_aisles)];
    double front = warehouse->cross_aisles[0],
           back = warehouse->cross_aisles[warehouse->num_cross_aisles - 1];
    return (obsrp_point){x, front + obsrp_random_uniform(random) * (back - front)};
}

/* The walk to a sample of items that a further idle place would save. */
static double saved_walk(const obsrp_site *site, const obsrp_point *items, const double *nearest,
                         obsrp_point place)
{
    double saved = 0;
    for (int32_t item = 0; item < SPREAD_ITEMS; item++) {
        saved += obsrp_max(nearest[item] - obsrp_distance(&site->warehouse, place, items[item]), 0);
    }
    return saved;
}

/* The greedy rule for k medians, on items from `demand`, or from anywhere if that is NULL. The
 * places for k pickers are among those for k + 1, so few have to move when one more is idle. */
static void spread_out(const obsrp_site *site, const obsrp_demand *demand, obsrp_point first,
                       obsrp_point *places)
{
    obsrp_random random = obsrp_random_seeded(SURVEY_SEED, SURVEY_SEED);
    obsrp_point items[SPREAD_ITEMS];
    double nearest[SPREAD_ITEMS];
    for (int32_t item = 0; item < SPREAD_ITEMS && site->num_idle_places > 1; item++) {
        items[item] = demand != NULL ? obsrp_draw_place(demand, &random)
                                     : draw_anywhere(&site->warehouse, &random);
        nearest[item] = INFINITY;
    }
    places[0] = first;
    for (int32_t index = 1; index < site->num_idle_places; index++) {
        for (int32_t item = 0; item < SPREAD_ITEMS; item++) {
            nearest[item] = obsrp_min(
                nearest[item], obsrp_distance(&site->warehouse, places[index - 1], items[item]));
        }
        double most = -1;
        for (int32_t item = 0; item < SURVEY_PLACES; item++) {
            obsrp_point tried[3];
            for (int32_t count = places_near(site, items[item], tried); count-- > 0;) {
                double saved = saved_walk(site, items, nearest, tried[count]);
                places[index] = saved > most ? tried[count] : places[index];
                most = obsrp_max(most, saved);
            }
        }
    }
}

int obsrp_site_init(obsrp_site *site, const obsrp_instance *instance, const obsrp_demand *demand)
{
    const obsrp_warehouse *warehouse = &instance->warehouse;
    *site = (obsrp_site){.warehouse = *warehouse, .picker = instance->picker, .demand = demand};
    site->centre =
        obsrp_is_table(warehouse) ? centre_of_table(warehouse) : centre_of_aisles(warehouse);
    site->num_idle_places =
        site->picker.count < OBSRP_MOST_IDLE_PLACES ? site->picker.count : OBSRP_MOST_IDLE_PLACES;
    for (int32_t index = 0; index < site->num_idle_places; index++) {
        site->idle_places[OBSRP_DEPOT][index] = warehouse->depot;
    }
    spread_out(site, NULL, site->centre, site->idle_places[OBSRP_CENTRE]);
    if (demand != NULL) {
        OBSRP_TRY(survey_demand(site));
        spread_out(site, demand, demand->median, site->idle_places[OBSRP_MEDIAN]);
        spread_out(site, demand, site->outpost, site->idle_places[OBSRP_OUTPOST]);
    }
    return OBSRP_OK;
}

obsrp_window obsrp_next_window(const obsrp_picker *team, int32_t picker, double time)
{
    const obsrp_window *window;
    for (int32_t count = obsrp_windows_of(&team->roster, picker, &window); count-- > 0; window++) {
        double start = obsrp_max(window->start, time);
        if (start + team->setup_time < window->end) {
            return (obsrp_window){start, window->end};
        }
    }
    return (obsrp_window){INFINITY, INFINITY};
}

/* The last aisle that is not to the right of `x`, or else the first. */
static const double *aisle_up_to(const obsrp_warehouse *warehouse, double x)
{
    const double *aisle = warehouse->aisles;
    for (int32_t count = warehouse->num_aisles; count > 1; count -= count / 2) {
        aisle += aisle[count / 2] <= x ? count / 2 : 0;
    }
    return aisle;
}

bool obsrp_is_in_aisle(const obsrp_warehouse *warehouse, obsrp_point place)
{
    return !obsrp_is_table(warehouse) && *aisle_up_to(warehouse, place.x) == place.x;
}

/* The rule for distances gives the depot a way to the cross-aisles, wherever it is. */
static bool is_between_aisles(const obsrp_warehouse *warehouse, obsrp_point place)
{
    return place.x != warehouse->depot.x && *aisle_up_to(warehouse, place.x) != place.x;
}

static double choose_cross_aisle(const obsrp_warehouse *warehouse, obsrp_point from, obsrp_point to)
{
    if (is_between_aisles(warehouse, from)) {
        return from.y;
    }
    if (is_between_aisles(warehouse, to)) {
        return to.y;
    }
    double middle = middle_of(warehouse->cross_aisles, warehouse->num_cross_aisles);
    double best = 0, least = INFINITY;
    for (int32_t index = 0; index < warehouse->num_cross_aisles; index++) {
        double y = warehouse->cross_aisles[index];
        double along = fabs(from.y - y) + fabs(to.y - y);
        bool is_nearer = fabs(y - middle) < fabs(best - middle);
        if (along < least - SAME_LENGTH || (along < least + SAME_LENGTH && is_nearer)) {
            least = along;
            best = y;
        }
    }
    return best;
}

static double step_towards(double from, double to, double metres)
{
    return from < to ? obsrp_min(from + metres, to) : obsrp_max(from - metres, to);
}

int32_t obsrp_walk_until(const obsrp_site *site, const obsrp_point *from, const obsrp_point *target,
                         double start, double stop, obsrp_corner corners[OBSRP_MAX_CORNERS])
{
    obsrp_point place = *from, to = *target, path[OBSRP_MAX_CORNERS] = {to, to, to};
    if (site->warehouse.one_way != NULL) {
        obsrp_one_way_path(&site->warehouse, place, to, path);
    } else if (place.x != to.x) {
        double y = choose_cross_aisle(&site->warehouse, place, to);
        path[0] = (obsrp_point){place.x, y};
        path[1] = (obsrp_point){to.x, y};
    }
    double speed = site->picker.speed, walked = 0;
    for (int32_t count = 0;; count++) {
        obsrp_point next = path[count];
        double length = fabs(next.x - place.x) + fabs(next.y - place.y);
        double time = start + (walked + length) / speed;
        if (time >= stop || obsrp_same_place(next, to)) {
            double metres = obsrp_max((stop - start) * speed - walked, 0);
            corners[count] = (obsrp_corner){
                stop,
                {step_towards(place.x, next.x, metres), step_towards(place.y, next.y, metres)}};
            return count + 1;
        }
        corners[count] = (obsrp_corner){time, place = next};
        walked += length;
    }
}

bool obsrp_needs_detour(const obsrp_warehouse *warehouse, obsrp_point from, obsrp_point to,
                        obsrp_point *via)
{
    if (from.y == to.y || warehouse->one_way != NULL || !is_between_aisles(warehouse, to) ||
        !is_between_aisles(warehouse, from)) {
        return false;
    }
    const double *aisle = aisle_up_to(warehouse, to.x);
    if (aisle + 1 < warehouse->aisles + warehouse->num_aisles &&
        fabs(aisle[1] - from.x) + aisle[1] - to.x < fabs(aisle[0] - from.x) + to.x - aisle[0]) {
        aisle++;
    }
    *via = (obsrp_point){*aisle, from.y};
    return true;
}

bool obsrp_next_crossing(const obsrp_warehouse *warehouse, obsrp_point from, bool to_back,
                         obsrp_point *crossing)
{
    int32_t count = warehouse->num_cross_aisles;
    for (int32_t index = 0; index < count; index++) {
        double y = warehouse->cross_aisles[to_back ? index : count - 1 - index];
        if (to_back ? y > from.y : y < from.y) {
            *crossing = (obsrp_point){from.x, y};
            return true;
        }
    }
    return false;
}
