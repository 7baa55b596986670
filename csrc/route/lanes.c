/* Lays the orders out for the sweep in lanes, and keeps the batch's gaps. */
#include "route/lanes.h"

#include <stdlib.h>
#include <string.h>

/* The longest walk has to fit 16 bits. */
#define MOST_UNITS 65000
#define MOST_COLUMNS 1000

typedef struct {
    obsrp_lanes *lanes;
    const obsrp_warehouse *warehouse;
    const obsrp_stop *stops;
    int32_t num_stops;
} layout;

/* From a depot beyond the outer cross-aisles, every tour goes straight to the nearer one. */
static obsrp_point entrance_of(const obsrp_warehouse *warehouse)
{
    double front = warehouse->cross_aisles[0];
    double back = warehouse->cross_aisles[warehouse->num_cross_aisles - 1];
    return (obsrp_point){warehouse->depot.x, obsrp_min(obsrp_max(warehouse->depot.y, front), back)};
}

/* Place -1 stands for the depot. */
static obsrp_point place_of(const layout *self, int32_t stop)
{
    return stop < 0 ? entrance_of(self->warehouse) : self->stops[stop].place;
}

static int32_t column_of(const obsrp_lanes *lanes, double x)
{
    int32_t low = 0;
    for (int32_t high = (int32_t)lanes->columns.count; low < high;) {
        int32_t middle = (low + high) / 2;
        high = lanes->columns.data[middle] < x ? high : middle;
        low = lanes->columns.data[middle] < x ? middle + 1 : low;
    }
    return low;
}

/* From anywhere else a tour might stay inside one sub-aisle, for which the sweep has no state. */
static bool has_entrance_on_cross_aisle(const obsrp_warehouse *warehouse)
{
    bool found = false;
    for (int32_t row = 0; row < warehouse->num_cross_aisles; row++) {
        found |= warehouse->cross_aisles[row] == entrance_of(warehouse).y;
    }
    return found;
}

/* Returns 0 if the sweep cannot take the stops. */
static int find_columns(layout *self)
{
    obsrp_lanes *lanes = self->lanes;
    const double *y = self->warehouse->cross_aisles;
    for (int32_t stop = -1; stop < self->num_stops; stop++) {
        obsrp_point place = place_of(self, stop);
        size_t at = (size_t)column_of(lanes, place.x), count = lanes->columns.count;
        if (place.y < y[0] || place.y > y[self->warehouse->num_cross_aisles - 1] ||
            count > MOST_COLUMNS) {
            return 0;
        }
        if (at == count || lanes->columns.data[at] != place.x) {
            OBSRP_PUSH(lanes->budget, lanes->columns, place.x);
            double *from = lanes->columns.data + at;
            memmove(from + 1, from, (count - at) * sizeof *from);
            *from = place.x;
        }
    }
    lanes->num_columns = (int32_t)lanes->columns.count;
    lanes->num_sub_aisles = lanes->num_columns * (self->warehouse->num_cross_aisles - 1);
    return 1;
}

static int64_t common_divisor(int64_t one, int64_t other)
{
    return other == 0 ? one : common_divisor(other, one % other);
}

/* Takes one more length into a divisor that counts in tenths of millimetres. -1 is none. */
static int64_t divide_too(int64_t divisor, double length)
{
    double tenths = length * 1e4;
    bool is_whole = tenths < 1e12 && fabs(tenths - round(tenths)) < 1e-6;
    return divisor < 0 || !is_whole ? -1 : common_divisor(divisor, (int64_t)round(tenths));
}

static double in_metres(int64_t divisor)
{
    return divisor < 0 ? 0 : (double)divisor / 1e4;
}

/* The largest divisor of all coordinates. */
static int64_t divide_coordinates(const layout *self)
{
    const double *y = self->warehouse->cross_aisles;
    int64_t divisor = 0;
    for (int32_t row = 1; row < self->warehouse->num_cross_aisles; row++) {
        divisor = divide_too(divisor, y[row] - y[0]);
    }
    for (int32_t stop = -1; stop < self->num_stops; stop++) {
        divisor = divide_too(divisor, place_of(self, stop).x - self->lanes->columns.data[0]);
        divisor = divide_too(divisor, place_of(self, stop).y - y[0]);
    }
    return divisor;
}

/* Rounding moves each coordinate by up to half a unit, and so each of a route's stretches by one.
 * A route has at most two in a sub-aisle, and two on each row between two aisles. */
static void choose_unit(layout *self)
{
    obsrp_lanes *lanes = self->lanes;
    int32_t rows = self->warehouse->num_cross_aisles;
    double height = self->warehouse->cross_aisles[rows - 1] - self->warehouse->cross_aisles[0];
    double width = lanes->columns.data[lanes->num_columns - 1] - lanes->columns.data[0];
    double finest = ((lanes->num_columns + 1) * height + 2 * width) / MOST_UNITS;
    int64_t divisor = divide_coordinates(self);
    double common = in_metres(divisor);
    double way_in = fabs(self->warehouse->depot.y - entrance_of(self->warehouse).y);
    lanes->approach = 2 * way_in;
    lanes->unit = obsrp_max(common, finest);
    lanes->error =
        common >= finest ? 0 : (4 * lanes->num_sub_aisles + 2 * rows * lanes->num_columns) * finest;
    /* A round trip crosses every line an even number of times. */
    lanes->grain = 2 * in_metres(divide_too(divisor, way_in));
}

static uint16_t in_units(const obsrp_lanes *lanes, double length)
{
    return (uint16_t)round(length / lanes->unit);
}

static obsrp_lane_entry locate(const layout *self, int32_t stop)
{
    obsrp_point place = place_of(self, stop);
    const double *y = self->warehouse->cross_aisles;
    int32_t row = 0, blocks = self->warehouse->num_cross_aisles - 1;
    while (place.y > y[row + 1]) {
        row++;
    }
    return (obsrp_lane_entry){.sub_aisle = column_of(self->lanes, place.x) * blocks + row,
                              .value = (uint16_t)(1 + in_units(self->lanes, place.y - y[row]))};
}

static uint16_t top_of(const obsrp_lanes *lanes, int32_t sub_aisle)
{
    return lanes->top[sub_aisle % (lanes->program.rows - 1)];
}

static int by_falling_place(const void *left, const void *right)
{
    const obsrp_lane_entry *a = left, *b = right;
    return a->sub_aisle != b->sub_aisle ? a->sub_aisle - b->sub_aisle : b->value - a->value;
}

/* Numbers the slots within each sub-aisle, and counts in `first_slot` how many that needs. */
static int add_entries(layout *self, int32_t first, int32_t end)
{
    obsrp_lanes *lanes = self->lanes;
    size_t begin = lanes->entries.count;
    for (int32_t stop = first; stop < end; stop++) {
        OBSRP_PUSH(lanes->budget, lanes->entries, locate(self, stop));
    }
    size_t items = lanes->entries.count;
    qsort(lanes->entries.data + begin, items - begin, sizeof(obsrp_lane_entry), by_falling_place);
    for (size_t at = begin, rank = 1; at < items; at++, rank++) {
        lanes->entries.data[at].slot = (int32_t)rank;
        obsrp_lane_entry item = lanes->entries.data[at];
        if (at + 1 == items || lanes->entries.data[at + 1].sub_aisle != item.sub_aisle) {
            int32_t *needed = &lanes->first_slot[item.sub_aisle + 1];
            *needed = item.slot > *needed ? item.slot : *needed;
            uint16_t depth = (uint16_t)(1 + top_of(lanes, item.sub_aisle) - item.value);
            OBSRP_PUSH(lanes->budget, lanes->entries,
                       ((obsrp_lane_entry){0, item.sub_aisle, depth}));
            rank = 0;
        }
    }
    return OBSRP_OK;
}

/* The depot is one more order, after the others. */
static int lay_out_orders(layout *self, const int32_t *first_stop, int32_t num_orders)
{
    obsrp_lanes *lanes = self->lanes;
    for (int32_t order = 0; order <= num_orders; order++) {
        bool depot = order == num_orders;
        OBSRP_TRY(add_entries(self, depot ? -1 : first_stop[order] - first_stop[0],
                              depot ? 0 : first_stop[order + 1] - first_stop[0]));
        lanes->first_entry[order + 1] = (int32_t)lanes->entries.count;
    }
    for (int32_t at = 0; at < lanes->num_sub_aisles; at++) {
        lanes->first_slot[at + 1] += lanes->first_slot[at] + 2;
        lanes->batch[at] = (obsrp_lane_items){.first_gap = at, .num_gaps = 1, .sub_aisle = at};
        OBSRP_PUSH(lanes->budget, lanes->gaps, ((obsrp_lane_gap){1, top_of(lanes, at)}));
    }
    for (size_t at = 0; at < lanes->entries.count; at++) {
        lanes->entries.data[at].slot += lanes->first_slot[lanes->entries.data[at].sub_aisle];
    }
    lanes->slots = obsrp_allocate(lanes->budget, (size_t)lanes->first_slot[lanes->num_sub_aisles],
                                  OBSRP_LANES * sizeof *lanes->slots);
    return lanes->slots == NULL ? OBSRP_ERROR_NO_MEMORY : obsrp_lanes_add(lanes, num_orders);
}

int obsrp_lanes_init(obsrp_lanes *lanes, obsrp_router *router, const obsrp_stop *stops,
                     const int32_t *first_stop, int32_t num_orders)
{
    const obsrp_warehouse *warehouse = &router->warehouse;
    obsrp_budget *budget = router->budget;
    int32_t rows = warehouse->num_cross_aisles;
    layout self = {lanes, warehouse, stops + first_stop[0], first_stop[num_orders] - first_stop[0]};
    *lanes = (obsrp_lanes){.budget = budget, .sweep = obsrp_avx2_sweep()};
    lanes->sweep = lanes->sweep ? lanes->sweep : obsrp_scalar_sweep();
    bool suits = obsrp_is_symmetric(warehouse) && rows >= 2 && rows <= OBSRP_LANE_ROWS;
    int found = suits && has_entrance_on_cross_aisle(warehouse) ? find_columns(&self) : 0;
    if (found <= 0) {
        return found;
    }
    choose_unit(&self);
    lanes->x = obsrp_allocate(budget, (size_t)lanes->num_columns, sizeof *lanes->x);
    lanes->first_slot = obsrp_allocate(budget, (size_t)lanes->num_sub_aisles + 1, sizeof(int32_t));
    lanes->first_entry = obsrp_allocate(budget, (size_t)num_orders + 2, sizeof(int32_t));
    lanes->batch = obsrp_allocate(budget, (size_t)lanes->num_sub_aisles, sizeof *lanes->batch);
    if (!lanes->x || !lanes->first_slot || !lanes->first_entry || !lanes->batch) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    for (int32_t column = 0; column < lanes->num_columns; column++) {
        lanes->x[column] = in_units(lanes, lanes->columns.data[column] - lanes->columns.data[0]);
    }
    for (int32_t row = 0; row + 1 < rows; row++) {
        const double *y = warehouse->cross_aisles + row;
        lanes->top[row] = (uint16_t)(1 + in_units(lanes, y[1] - y[0]));
    }
    OBSRP_TRY(obsrp_compile_sweep(router, rows, &lanes->program));
    OBSRP_TRY(lay_out_orders(&self, first_stop, num_orders));
    return 1;
}

void obsrp_lanes_clear(obsrp_lanes *lanes)
{
    obsrp_release(lanes->program.arcs.data);
    obsrp_release(lanes->columns.data);
    obsrp_release(lanes->x);
    obsrp_release(lanes->first_slot);
    obsrp_release(lanes->first_entry);
    obsrp_release(lanes->entries.data);
    obsrp_release(lanes->slots);
    obsrp_release(lanes->batch);
    obsrp_release(lanes->replaced.data);
    obsrp_release(lanes->gaps.data);
}

/* Moves the gap at `at` down the list to its place by size. */
static void sink_gap(obsrp_lane_gap *gaps, int32_t at, int32_t count, obsrp_lane_gap gap)
{
    for (; at + 1 < count && gaps[at + 1].high - gaps[at + 1].low > gap.high - gap.low; at++) {
        gaps[at] = gaps[at + 1];
    }
    gaps[at] = gap;
}

/* Splits the gap that holds the position, if one does. The list has room for one more. */
static void split_gap(obsrp_lane_gap *gaps, int32_t *count, uint16_t position)
{
    int32_t at = 0;
    while (at < *count && (position <= gaps[at].low || position >= gaps[at].high)) {
        at++;
    }
    if (at < *count) {
        obsrp_lane_gap old = gaps[at];
        memmove(gaps + at + 1, gaps + at, (size_t)((*count)++ - at) * sizeof *gaps);
        sink_gap(gaps, at + 1, *count, (obsrp_lane_gap){position, old.high});
        sink_gap(gaps, at, *count, (obsrp_lane_gap){old.low, position});
    }
}

/* Gives the sub-aisle a copy of its gaps, at the end of the list and with room for `more`. */
static int copy_gaps(obsrp_lanes *lanes, obsrp_lane_items *own, int32_t more)
{
    size_t end = lanes->gaps.count;
    OBSRP_TRY(OBSRP_RESERVE(lanes->budget, lanes->gaps, end + (size_t)(own->num_gaps + more)));
    OBSRP_PUSH(lanes->budget, lanes->replaced, *own);
    memcpy(lanes->gaps.data + end, lanes->gaps.data + own->first_gap,
           (size_t)own->num_gaps * sizeof(obsrp_lane_gap));
    own->first_gap = (int32_t)end;
    return OBSRP_OK;
}

int obsrp_lanes_add(obsrp_lanes *lanes, int32_t order)
{
    int32_t mark = (int32_t)lanes->replaced.count, end = lanes->first_entry[order + 1];
    for (int32_t at = lanes->first_entry[order]; at < end; at++) {
        obsrp_lane_entry entry = lanes->entries.data[at];
        obsrp_lane_items *own = &lanes->batch[entry.sub_aisle];
        int32_t rank = entry.slot - lanes->first_slot[entry.sub_aisle];
        if (rank == 0) {
            own->from_above = entry.value > own->from_above ? entry.value : own->from_above;
            continue;
        }
        if (rank == 1) {
            OBSRP_TRY(copy_gaps(lanes, own, end - at));
            own->from_below = entry.value > own->from_below ? entry.value : own->from_below;
        }
        split_gap(lanes->gaps.data + own->first_gap, &own->num_gaps, entry.value);
        lanes->gaps.count = (size_t)(own->first_gap + own->num_gaps);
    }
    return mark;
}

void obsrp_lanes_undo(obsrp_lanes *lanes, int32_t mark)
{
    while (lanes->replaced.count > (size_t)mark) {
        obsrp_lane_items old = lanes->replaced.data[--lanes->replaced.count];
        lanes->gaps.count = (size_t)lanes->batch[old.sub_aisle].first_gap;
        lanes->batch[old.sub_aisle] = old;
    }
}

int obsrp_route_children(obsrp_lanes *lanes, const int32_t *orders, int32_t count, double *lengths)
{
    int64_t vectors = (count + OBSRP_LANES - 1) / OBSRP_LANES;
    lanes->sweep(lanes, orders, count, lengths);
    return obsrp_spend(lanes->budget, vectors * lanes->num_columns *
                                          (100 + (int64_t)lanes->program.arcs.count) / 80);
}
