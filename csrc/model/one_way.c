/* Shortest paths among one-way aisles, in time logarithmic in the size of the floor.
 *
 * A path leaves the first place's aisle at a neighbouring crossing, and enters the second's at one.
 * An aisle has one direction in all blocks, so between those crossings one aisle suffices: of those
 * that lead the right way, the nearest to the stretch between the two places. */
#include "model/warehouse.h"

/* A place, with the cross-aisle at or below it. `is_inside` is 0 if it lies on that one. */
typedef struct {
    const obsrp_ways *ways;
    const double *row;
    int32_t direction, is_inside;
} surroundings;

/* The path leaves along the cross-aisle at `leave`, and enters along the one at `enter`. */
typedef struct {
    double length, leave, enter;
} path;

static int32_t count_up_to(const double *positions, int32_t count, double limit)
{
    const double *last = positions;
    for (; count > 1; count -= count / 2) {
        last += last[count / 2] <= limit ? count / 2 : 0;
    }
    return (int32_t)(last - positions) + (*last <= limit);
}

void obsrp_make_one_way(obsrp_warehouse *warehouse, const int8_t *directions, obsrp_ways *ways)
{
    int32_t count = warehouse->num_aisles;
    double width = warehouse->aisles[count - 1] - warehouse->aisles[0];
    warehouse->one_way = ways;
    warehouse->aisles_a_metre = count > 1 ? (count - 1) / width : 0;
    ways[0] = (obsrp_ways){.x = -INFINITY, .left = {-INFINITY, -INFINITY}};
    for (int32_t aisle = 0; aisle < count; aisle++) {
        obsrp_ways *own = &ways[aisle + 1];
        *own = (obsrp_ways){.x = warehouse->aisles[aisle], .direction = directions[aisle]};
        own->left[0] = own->direction <= 0 ? own->x : own[-1].left[0];
        own->left[1] = own->direction >= 0 ? own->x : own[-1].left[1];
    }
    ways[count].right[0] = ways[count].right[1] = INFINITY;
    for (obsrp_ways *next = ways + count; next > ways; next--) {
        next[-1].right[0] = next->direction <= 0 ? next->x : next->right[0];
        next[-1].right[1] = next->direction >= 0 ? next->x : next->right[1];
    }
}

/* Most floors have evenly spaced aisles, where no search is needed. */
static inline const obsrp_ways *ways_at(const obsrp_warehouse *warehouse, double x)
{
    double guess = (x - warehouse->aisles[0]) * warehouse->aisles_a_metre + 1.5;
    const obsrp_ways *ways =
        warehouse->one_way + (int32_t)obsrp_min(obsrp_max(guess, 0), warehouse->num_aisles);
    return ways->x == x
               ? ways
               : warehouse->one_way + count_up_to(warehouse->aisles, warehouse->num_aisles, x);
}

const obsrp_ways *obsrp_ways_at(const obsrp_warehouse *warehouse, double x)
{
    return ways_at(warehouse, x);
}

/* What follows chooses by arithmetic, since directions are as good as random to a processor that
 * tries to foresee branches. */

static inline surroundings look_round(const obsrp_warehouse *warehouse, obsrp_point place)
{
    const obsrp_ways *ways = ways_at(warehouse, place.x);
    const double *y = warehouse->cross_aisles;
    int32_t last = warehouse->num_cross_aisles - 1, row = count_up_to(y + 1, last, place.y);
    return (surroundings){ways, y + row, ways->direction * (ways->x == place.x),
                          (y[row] < place.y) & (row < last)};
}

static inline double crossing(surroundings place, bool is_above)
{
    return place.row[is_above & place.is_inside];
}

static inline path path_by(obsrp_point from, obsrp_point to, const obsrp_ways *rightmost,
                           double leave, double enter)
{
    double low = obsrp_min(from.x, to.x), high = obsrp_max(from.x, to.x);
    bool is_up = enter > leave;
    double aside = obsrp_min(low - rightmost->left[is_up], rightmost->right[is_up] - high);
    double detours[2] = {0, 2 * obsrp_max(aside, 0)};
    double along = fabs(from.y - leave) + fabs(leave - enter) + fabs(enter - to.y);
    return (path){high - low + detours[leave != enter] + along, leave, enter};
}

static inline path shorter(path one, path other)
{
    return other.length < one.length ? other : one;
}

static inline path shortest_path(const obsrp_warehouse *warehouse, obsrp_point from, obsrp_point to)
{
    surroundings start = look_round(warehouse, from), end = look_round(warehouse, to);
    if (from.x == to.x && start.direction * (to.y - from.y) >= 0 &&
        (start.ways->x == from.x || from.y == to.y)) {
        return (path){fabs(to.y - from.y), to.y, to.y};
    }
    const obsrp_ways *rightmost = start.ways > end.ways ? start.ways : end.ways;
    double leave = crossing(start, start.direction > 0), enter = crossing(end, end.direction < 0);
    path best = path_by(from, to, rightmost, leave, enter);
    if (start.direction * end.direction == 0) {
        double other_leave = crossing(start, start.direction >= 0);
        double other_enter = crossing(end, end.direction <= 0);
        best = shorter(best, path_by(from, to, rightmost, other_leave, enter));
        best = shorter(best, path_by(from, to, rightmost, leave, other_enter));
        best = shorter(best, path_by(from, to, rightmost, other_leave, other_enter));
    }
    return best;
}

double obsrp_one_way_distance(const obsrp_warehouse *warehouse, obsrp_point from, obsrp_point to)
{
    return shortest_path(warehouse, from, to).length;
}

void obsrp_one_way_path(const obsrp_warehouse *warehouse, obsrp_point from, obsrp_point to,
                        obsrp_point corners[OBSRP_MAX_CORNERS])
{
    path best = shortest_path(warehouse, from, to);
    double low = obsrp_min(from.x, to.x), high = obsrp_max(from.x, to.x), via = high;
    if (best.leave != best.enter) {
        const obsrp_ways *ways = ways_at(warehouse, high);
        double left = ways->left[best.enter > best.leave];
        double right = ways->right[best.enter > best.leave];
        via = low - left <= right - high ? left : right;
    }
    corners[0] = (obsrp_point){from.x, best.leave};
    corners[1] = (obsrp_point){via, best.leave};
    corners[2] = (obsrp_point){via, best.enter};
    corners[3] = (obsrp_point){to.x, best.enter};
    corners[4] = to;
}
