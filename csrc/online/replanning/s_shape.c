/* S-shape routes for any number of blocks, after Roodbergen and de Koster (2001).
 *
 * The picker goes out along the first aisle with items to the farthest block with items, and
 * comes back block by block. It walks right through each sub-aisle with items, but turns back in
 * a block's last one if it would end on the far side. A depot between blocks has two sides, and
 * each gets such a route of its own, from the depot's end. Dead-end aisles are entered and left one
 * after the other. A one-way sub-aisle keeps its turn but is walked in its own direction, so the
 * picker may have to take an aisle with no items to get to its entrance. */
#include <stdlib.h>

#include "online/replanning/plan.h"

#define ON_THE_WAY_OUT INT32_MAX

typedef struct {
    obsrp_item item;
    int32_t side;             /* 1 behind the depot's cross-aisle, -1 in front of it */
    int32_t depth;            /* the blocks between it and the depot, or ON_THE_WAY_OUT */
    int32_t rank;             /* settles ties */
    double near_end, far_end; /* of its block */
} stop;

typedef struct {
    obsrp_plan *plan;
    obsrp_budget *budget;
    const obsrp_warehouse *warehouse;
    double x; /* where the picker has got to */
} route;

static int32_t depot_cross_aisle(const obsrp_warehouse *warehouse)
{
    int32_t best = 0;
    for (int32_t index = 1; index < warehouse->num_cross_aisles; index++) {
        if (fabs(warehouse->cross_aisles[index] - warehouse->depot.y) <
            fabs(warehouse->cross_aisles[best] - warehouse->depot.y)) {
            best = index;
        }
    }
    return best;
}

static stop locate(const obsrp_warehouse *warehouse, int32_t home, obsrp_item item, int32_t rank)
{
    const double *ends = warehouse->cross_aisles;
    if (warehouse->num_cross_aisles == 1) {
        return (stop){item, 1, 0, rank, ends[0], ends[0]};
    }
    int32_t block = 0;
    while (block + 2 < warehouse->num_cross_aisles && ends[block + 1] <= item.place->y) {
        block++;
    }
    return block >= home ? (stop){item, 1, block - home, rank, ends[block], ends[block + 1]}
                         : (stop){item, -1, home - 1 - block, rank, ends[block + 1], ends[block]};
}

static void mark_way_out(const route *self, stop *stops, int32_t count, int32_t side)
{
    double left = INFINITY, right = -INFINITY;
    int32_t farthest = 0;
    for (const stop *each = stops; each < stops + count; each++) {
        if (each->side == side) {
            left = obsrp_min(left, each->item.place->x);
            right = obsrp_max(right, each->item.place->x);
            farthest = each->depth > farthest ? each->depth : farthest;
        }
    }
    double aisle = fabs(left - self->x) <= fabs(right - self->x) ? left : right;
    if (obsrp_direction_at(self->warehouse, aisle) == -side) {
        return;
    }
    for (stop *each = stops; each < stops + count; each++) {
        if (each->side == side && each->depth < farthest && each->item.place->x == aisle) {
            each->depth = ON_THE_WAY_OUT;
        }
    }
}

static int compare(double one, double other)
{
    return (one > other) - (one < other);
}

/* By side, from the farthest block, by aisle, and outwards. */
static int by_block(const void *first, const void *second)
{
    const stop *one = first, *other = second;
    const obsrp_point *here = one->item.place, *there = other->item.place;
    int order = compare(other->side, one->side);
    order = order ? order : compare(other->depth, one->depth);
    order = order ? order : compare(here->x, there->x);
    order = order ? order : one->side * compare(here->y, there->y);
    return order ? order : one->rank - other->rank;
}

/* Picks the stops of one sub-aisle, and with `through` goes on to its other end. */
static int serve_sub_aisle(route *self, const stop *stops, int32_t count, bool inwards,
                           bool through)
{
    for (int32_t index = 0; index < count; index++) {
        const stop *next = &stops[inwards ? count - 1 - index : index];
        OBSRP_PUSH(self->budget, self->plan->moves, obsrp_pick_move(next->item));
    }
    const stop *last = &stops[inwards ? 0 : count - 1];
    obsrp_point place = *last->item.place, crossing;
    double end = inwards ? last->near_end : last->far_end;
    self->x = place.x;
    if (through && end != place.y &&
        obsrp_next_crossing(self->warehouse, place, end > place.y, &crossing)) {
        OBSRP_PUSH(self->budget, self->plan->moves, obsrp_walk_move(crossing));
    }
    return OBSRP_OK;
}

static int serve_block(route *self, const stop *stops, int32_t count, bool on_far_side)
{
    bool has_ends = stops->near_end != stops->far_end;
    bool rightwards =
        fabs(stops[0].item.place->x - self->x) <= fabs(stops[count - 1].item.place->x - self->x);
    for (int32_t low = 0, high = count; low < high; on_far_side = has_ends && !on_far_side) {
        double aisle = stops[rightwards ? low : high - 1].item.place->x;
        int32_t size = 1;
        while (size < high - low &&
               stops[rightwards ? low + size : high - 1 - size].item.place->x == aisle) {
            size++;
        }
        const stop *first = stops + (rightwards ? low : high - size);
        low += rightwards ? size : 0;
        high -= rightwards ? 0 : size;
        int32_t direction = obsrp_direction_at(self->warehouse, aisle);
        on_far_side = direction == 0 ? on_far_side : direction != first->side;
        bool through = has_ends && direction == 0 && (on_far_side || low < high);
        OBSRP_TRY(serve_sub_aisle(self, first, size, on_far_side, through));
    }
    return OBSRP_OK;
}

static int serve_blocks(route *self, const stop *stops, int32_t count)
{
    double start = self->x;
    for (int32_t first = 0, end = 0; first < count; first = end) {
        const stop *block = &stops[first];
        bool is_new_side = first == 0 || block[-1].side != block->side;
        self->x = is_new_side ? start : self->x;
        while (end < count && stops[end].side == block->side && stops[end].depth == block->depth) {
            end++;
        }
        if (block->depth == ON_THE_WAY_OUT) {
            OBSRP_TRY(serve_sub_aisle(self, block, end - first, false, false));
            continue;
        }
        bool on_way_back = !is_new_side && block[-1].depth != ON_THE_WAY_OUT;
        OBSRP_TRY(serve_block(self, block, end - first, on_way_back));
    }
    return OBSRP_OK;
}

int obsrp_route_s_shape(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view)
{
    const obsrp_warehouse *warehouse = &view->site->warehouse;
    if (obsrp_is_table(warehouse)) {
        return OBSRP_ERROR_NEEDS_GEOMETRY;
    }
    route self = {plan, obsrp_planner_budget(planner), warehouse, view->place.x};
    int32_t count = obsrp_tour_length(plan, 0, 0), home = depot_cross_aisle(warehouse);
    stop *stops = obsrp_allocate(self.budget, (size_t)count, sizeof *stops);
    if (stops == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    for (int32_t index = 0; index < count; index++) {
        stops[index] = locate(warehouse, home, plan->entries.data[index].item, index);
    }
    mark_way_out(&self, stops, count, 1);
    mark_way_out(&self, stops, count, -1);
    qsort(stops, (size_t)count, sizeof *stops, by_block);
    int status = serve_blocks(&self, stops, count);
    obsrp_release(stops);
    return status;
}
