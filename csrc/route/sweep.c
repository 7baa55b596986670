/* The shortest round trip along aisles, in time linear in the stops. The dynamic program of
 * Ratliff and Rosenthal, taken one sub-aisle at a time so that it serves any number of blocks. */
#include <string.h>

#include "route/router.h"

/* Up to here branch and bound can stand in for the sweep. */
#define FEW_POINTS 24

typedef struct {
    obsrp_router *router;
    int32_t num_points;
    int32_t rows; /* the cross-aisles that matter to this trip */
    double y[OBSRP_MAX_FRONTIER];
    size_t layer; /* the first entry of the newest layer */
} sweep;

typedef struct {
    obsrp_use use;
    double length;
} option;

static bool before(const obsrp_sweep_point *a, const obsrp_sweep_point *b)
{
    return a->place.x < b->place.x || (a->place.x == b->place.x && a->place.y < b->place.y);
}

static int32_t end_of_run(const obsrp_sweep_point *points, int32_t first, int32_t count)
{
    int32_t end = first < count ? first + 1 : count;
    while (end < count && !before(&points[end], &points[end - 1])) {
        end++;
    }
    return end;
}

/* A natural merge sort, since each order's stops come sorted. `points` has room for twice `count`.
 */
static void sort_points(obsrp_sweep_point *points, int32_t count)
{
    obsrp_sweep_point *from = points, *to = points + count;
    for (int32_t merges = 2; merges > 1;) {
        merges = 0;
        for (int32_t out = 0; out < count; merges++) {
            int32_t left = out, middle = end_of_run(from, left, count);
            int32_t right = middle, end = end_of_run(from, middle, count);
            while (out < end) {
                bool take_right =
                    left == middle || (right < end && before(from + right, from + left));
                to[out++] = from[take_right ? right++ : left++];
            }
        }
        obsrp_sweep_point *sorted = to;
        to = from;
        from = sorted;
    }
    if (from != points) {
        memcpy(points, from, (size_t)count * sizeof *points);
    }
}

static bool add_row(sweep *self, double y)
{
    int32_t at = 0;
    while (at < self->rows && self->y[at] < y) {
        at++;
    }
    if (at < self->rows && self->y[at] == y) {
        return true;
    }
    if (self->rows == OBSRP_MAX_FRONTIER) {
        return false;
    }
    memmove(self->y + at + 1, self->y + at, (size_t)(self->rows++ - at) * sizeof y);
    self->y[at] = y;
    return true;
}

/* Some shortest path between two points uses a cross-aisle next to one of them. */
static bool choose_rows(sweep *self)
{
    const obsrp_warehouse *warehouse = &self->router->warehouse;
    const double *y = warehouse->cross_aisles;
    int32_t last = warehouse->num_cross_aisles - 1;
    if (last <= 1) {
        /* A lone cross-aisle becomes a block of no length. */
        self->rows = 2;
        self->y[0] = y[0];
        self->y[1] = y[last];
        return true;
    }
    for (int32_t index = 0; index < self->num_points; index++) {
        int32_t above = 1;
        while (above < last && y[above] < self->router->points.data[index].place.y) {
            above++;
        }
        if (!add_row(self, y[above - 1]) || !add_row(self, y[above])) {
            return false;
        }
    }
    return true;
}

static int add_entry(sweep *self, obsrp_sweep_entry entry)
{
    obsrp_router *router = self->router;
    int32_t *stored = &router->frontier.states.data[entry.state].entry;
    size_t at = (size_t)*stored;
    if (at < self->layer || at >= router->entries.count ||
        router->entries.data[at].state != entry.state) {
        *stored = (int32_t)router->entries.count;
        OBSRP_PUSH(router->budget, router->entries, entry);
    } else if (entry.length < router->entries.data[at].length) {
        router->entries.data[at] = entry;
    }
    return OBSRP_OK;
}

static int add_layer(sweep *self, int32_t row, const option *options, int32_t num_options)
{
    obsrp_router *router = self->router;
    obsrp_frontier *frontier = &router->frontier;
    size_t first = self->layer, end = router->entries.count;
    self->layer = end;
    for (size_t parent = first; parent < end; parent++) {
        obsrp_sweep_entry from = router->entries.data[parent];
        for (const option *choice = options; choice < options + num_options; choice++) {
            if (frontier->states.data[from.state].next[row][choice->use] == OBSRP_NOT_YET_KNOWN) {
                OBSRP_TRY(
                    obsrp_frontier_learn(router->budget, frontier, from.state, row, choice->use));
            }
            int32_t state = frontier->states.data[from.state].next[row][choice->use];
            if (state != OBSRP_DEAD_END) {
                OBSRP_TRY(add_entry(self, (obsrp_sweep_entry){from.length + choice->length, state,
                                                              (int32_t)parent, choice->use}));
            }
        }
        OBSRP_TRY(obsrp_spend(router->budget, 1));
    }
    return OBSRP_OK;
}

static int sweep_sub_aisle(sweep *self, int32_t row, int32_t first, int32_t last)
{
    const obsrp_sweep_point *points = self->router->points.data;
    double bottom = self->y[row], top = self->y[row + 1], length = top - bottom;
    obsrp_sub_aisle part = {first, last, first};
    option options[5] = {
        {OBSRP_THROUGH_ONCE, length}, {OBSRP_THROUGH_TWICE, 2 * length}, {OBSRP_NOT_ENTERED, 0}};
    int32_t num_options = 3;
    if (first < last) {
        double lowest = obsrp_min(obsrp_max(points[first].place.y, bottom), top);
        double highest = lowest, largest_gap = 0;
        for (int32_t index = first + 1; index < last; index++) {
            double y = obsrp_min(obsrp_max(points[index].place.y, bottom), top);
            part.split = y - highest > largest_gap ? index : part.split;
            largest_gap = obsrp_max(largest_gap, y - highest);
            highest = y;
        }
        options[2] = (option){OBSRP_FROM_BELOW, 2 * (highest - bottom)};
        options[3] = (option){OBSRP_FROM_ABOVE, 2 * (top - lowest)};
        options[4] = (option){OBSRP_FROM_BOTH_ENDS, 2 * (length - largest_gap)};
        num_options = largest_gap > 0 ? 5 : 4;
    }
    OBSRP_PUSH(self->router->budget, self->router->sub_aisles, part);
    return add_layer(self, row, options, num_options);
}

/* Sweeps the aisle that holds the points from `first` up to `last`, and on to the next. */
static int sweep_aisle(sweep *self, int32_t first, int32_t last)
{
    const obsrp_sweep_point *points = self->router->points.data;
    for (int32_t row = 0; row + 1 < self->rows; row++) {
        int32_t end = first;
        while (end < last && (points[end].place.y <= self->y[row + 1] || row + 2 == self->rows)) {
            end++;
        }
        OBSRP_TRY(sweep_sub_aisle(self, row, first, end));
        first = end;
    }
    for (int32_t row = 0; row < self->rows && last < self->num_points; row++) {
        double width = points[last].place.x - points[last - 1].place.x;
        option options[] = {
            {OBSRP_ACROSS_NEVER, 0}, {OBSRP_ACROSS_ONCE, width}, {OBSRP_ACROSS_TWICE, 2 * width}};
        OBSRP_TRY(add_layer(self, row, options, 3));
    }
    return OBSRP_OK;
}

static int sweep_aisles(sweep *self, double *length, int32_t *best)
{
    obsrp_router *router = self->router;
    const obsrp_sweep_point *points = router->points.data;
    router->entries.count = router->sub_aisles.count = 0;
    OBSRP_TRY(obsrp_frontier_start(router->budget, &router->frontier));
    OBSRP_TRY(add_entry(self, (obsrp_sweep_entry){.parent = -1}));
    double overhang = 0; /* what lies beyond the outer cross-aisles is walked there and back */
    for (int32_t first = 0, last = 0; first < self->num_points; first = last) {
        while (last < self->num_points && points[last].place.x == points[first].place.x) {
            last++;
        }
        overhang += obsrp_max(0, self->y[0] - points[first].place.y) +
                    obsrp_max(0, points[last - 1].place.y - self->y[self->rows - 1]);
        OBSRP_TRY(sweep_aisle(self, first, last));
    }
    *length = INFINITY;
    for (size_t index = self->layer; index < router->entries.count; index++) {
        const obsrp_sweep_entry *entry = &router->entries.data[index];
        if (entry->length < *length && obsrp_frontier_is_tour(&router->frontier, entry->state)) {
            *length = entry->length;
            *best = (int32_t)index;
        }
    }
    *length += 2 * overhang;
    return OBSRP_OK;
}

/* With everything in one aisle the route needs no crossing: up from the depot, then the rest. */
static double walk_one_aisle(const obsrp_sweep_point *points, int32_t count, int32_t *sequence)
{
    int32_t depot = 0;
    while (points[depot].stop >= 0) {
        depot++;
    }
    for (int32_t step = 1; sequence != NULL && step < count; step++) {
        sequence[step - 1] = points[(depot + step) % count].stop;
    }
    return 2 * (points[count - 1].place.y - points[0].place.y);
}

static double limit_for(const sweep *self)
{
    const obsrp_router *router = self->router;
    bool spared = router->spares_sweeps && self->num_points <= FEW_POINTS;
    return obsrp_min(router->sweep_limit, spared ? 4 * pow(self->num_points, 3) : INFINITY);
}

int obsrp_sweep(obsrp_router *router, const obsrp_trip *trip, double *length, int32_t *sequence)
{
    if (!obsrp_is_symmetric(&router->warehouse)) {
        return 0;
    }
    sweep self = {.router = router, .num_points = trip->num_stops + 1};
    OBSRP_TRY(obsrp_spend(router->budget, self.num_points));
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->points, 2 * self.num_points));
    obsrp_sweep_point *points = router->points.data;
    points[0] = (obsrp_sweep_point){router->warehouse.depot, -1};
    for (int32_t stop = 0; stop < trip->num_stops; stop++) {
        points[stop + 1] = (obsrp_sweep_point){trip->stops[stop].place, stop};
    }
    sort_points(points, self.num_points);
    int32_t columns = 1, best = 0;
    for (int32_t index = 1; index < self.num_points; index++) {
        columns += points[index].place.x != points[index - 1].place.x;
    }
    if (columns == 1) {
        *length = walk_one_aisle(points, self.num_points, sequence);
        return 1;
    }
    if (!choose_rows(&self) || (self.rows > 3 && columns * pow(6, self.rows) > limit_for(&self))) {
        return 0;
    }
    OBSRP_TRY(sweep_aisles(&self, length, &best));
    if (sequence != NULL) {
        OBSRP_TRY(obsrp_trace_sweep(router, best, columns, self.rows, sequence));
    }
    return 1;
}
