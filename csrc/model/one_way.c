/* Shortest paths among one-way aisles, in time logarithmic in the size of the floor.
 *
 * A path leaves the first place's aisle at a neighbouring crossing, and enters the second's at one.
 * An aisle has one direction in all blocks, so between those crossings one aisle suffices: of those
 * that lead the right way, the nearest to the stretch between the two places. */
#include "model/warehouse.h"

/* A place, with the cross-aisles on either side of it. On a cross-aisle, both are that one. */
typedef struct {
    const obsrp_ways *ways;
    int32_t direction;
    double below, above;
} surroundings;

/* The path runs along the cross-aisle at `leave`, the aisle at `via`, and the one at `enter`. */
typedef struct {
    double length, leave, via, enter;
} path;

static int32_t count_up_to(const double *positions, int32_t count, double limit)
{
    const double *last = positions;
    for (; count > 1; count -= count / 2) {
        last += last[count / 2] <= limit ? count / 2 : 0;
    }
    return (int32_t)(last - positions) + (*last <= limit);
}

void obsrp_find_ways(const obsrp_warehouse *warehouse, const int8_t *directions, obsrp_ways *ways)
{
    int32_t count = warehouse->num_aisles;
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

const obsrp_ways *obsrp_ways_at(const obsrp_warehouse *warehouse, double x)
{
    return warehouse->one_way + count_up_to(warehouse->aisles, warehouse->num_aisles, x);
}

static inline surroundings look_round(const obsrp_warehouse *warehouse, obsrp_point place)
{
    const obsrp_ways *ways = obsrp_ways_at(warehouse, place.x);
    const double *y = warehouse->cross_aisles;
    int32_t row = count_up_to(y + 1, warehouse->num_cross_aisles - 1, place.y);
    bool is_on_row = y[row] >= place.y || row + 1 == warehouse->num_cross_aisles;
    return (surroundings){ways, ways->x == place.x ? ways->direction : 0, y[row],
                          y[row + !is_on_row]};
}

static inline path path_by(obsrp_point from, obsrp_point to, const obsrp_ways *rightmost,
                           double leave, double enter)
{
    double low = obsrp_min(from.x, to.x), high = obsrp_max(from.x, to.x), via = high;
    if (leave != enter) {
        double left = rightmost->left[enter > leave], right = rightmost->right[enter > leave];
        via = low - left <= right - high ? left : right;
    }
    double along = fabs(from.y - leave) + fabs(leave - enter) + fabs(enter - to.y);
    return (path){fabs(from.x - via) + fabs(via - to.x) + along, leave, via, enter};
}

static inline path shorter(path one, path other)
{
    return other.length < one.length ? other : one;
}

static inline path shortest_path(const obsrp_warehouse *warehouse, obsrp_point from, obsrp_point to)
{
    surroundings start = look_round(warehouse, from);
    if (from.x == to.x && start.ways->x == from.x && start.direction * (to.y - from.y) >= 0) {
        return (path){fabs(to.y - from.y), to.y, to.x, to.y};
    }
    if (obsrp_same_place(from, to)) {
        return (path){0, to.y, to.x, to.y};
    }
    surroundings end = look_round(warehouse, to);
    const obsrp_ways *rightmost = from.x > to.x ? start.ways : end.ways;
    double leave = start.direction > 0 ? start.above : start.below;
    double enter = end.direction < 0 ? end.above : end.below;
    path best = path_by(from, to, rightmost, leave, enter);
    if (start.direction == 0) {
        best = shorter(best, path_by(from, to, rightmost, start.above, enter));
    }
    if (end.direction == 0) {
        best = shorter(best, path_by(from, to, rightmost, leave, end.above));
    }
    if (start.direction == 0 && end.direction == 0) {
        best = shorter(best, path_by(from, to, rightmost, start.above, end.above));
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
    corners[0] = (obsrp_point){from.x, best.leave};
    corners[1] = (obsrp_point){best.via, best.leave};
    corners[2] = (obsrp_point){best.via, best.enter};
    corners[3] = (obsrp_point){to.x, best.enter};
    corners[4] = to;
}
