/* The shortest round trip along aisles, in time linear in the stops. The dynamic program of
 * Ratliff and Rosenthal, taken one sub-aisle at a time so that it serves any number of blocks. */
#include <string.h>

#include "route/sweep.h"

/* Up to here branch and bound can stand in for the sweep. */
#define FEW_POINTS 24

typedef obsrp_aisle_sweep sweep;
typedef obsrp_sweep_option option;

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
    size_t first = self->layer, end = router->entries.count;
    self->layer = end;
    for (size_t parent = first; parent < end; parent++) {
        obsrp_sweep_entry from = router->entries.data[parent];
        for (const option *choice = options; choice < options + num_options; choice++) {
            int32_t state;
            OBSRP_TRY(obsrp_follow_use(router, from.state, row, choice->use, &state));
            if (state != OBSRP_DEAD_END) {
                OBSRP_TRY(add_entry(self, (obsrp_sweep_entry){from.length + choice->length, state,
                                                              (int32_t)parent, choice->use}));
            }
        }
        OBSRP_TRY(obsrp_spend(router->budget, 1));
    }
    return OBSRP_OK;
}

/* Sweeps the aisle that holds the points from `first` up to `last`, and on to the next. */
static int sweep_aisle(sweep *self, int32_t first, int32_t last)
{
    const obsrp_sweep_point *points = self->router->points.data;
    for (int32_t row = 0; row + 1 < self->rows; row++) {
        obsrp_returns returns = obsrp_returns_in(self, row, first, last);
        double length = self->y[row + 1] - self->y[row];
        option options[5] = {{OBSRP_THROUGH_ONCE, length}, {OBSRP_THROUGH_TWICE, 2 * length}};
        memcpy(options + 2, returns.options, sizeof returns.options);
        OBSRP_PUSH(self->router->budget, self->router->sub_aisles, returns.part);
        OBSRP_TRY(add_layer(self, row, options, 2 + returns.count));
        first = returns.part.last;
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

/* Retraces the layers, from the last to the first. */
static int trace(const sweep *self, int32_t entry, int32_t columns, int32_t *sequence)
{
    obsrp_router *router = self->router;
    const obsrp_sweep_entry *entries = router->entries.data;
    int32_t rows = self->rows;
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->choices, columns * rows));
    for (int32_t column = columns - 1; column >= 0; column--) {
        obsrp_crossing_choice *choices = router->choices.data + column * rows;
        for (int32_t row = rows - 1; row >= 0; row--) {
            choices[row] =
                (obsrp_crossing_choice){.above = OBSRP_NOT_ENTERED, .onward = OBSRP_ACROSS_NEVER};
            if (column < columns - 1) {
                choices[row].onward = (obsrp_use)entries[entry].use;
                entry = entries[entry].parent;
            }
        }
        for (int32_t row = rows - 2; row >= 0; row--) {
            choices[row].part = router->sub_aisles.data[column * (rows - 1) + row];
            choices[row].above = (obsrp_use)entries[entry].use;
            entry = entries[entry].parent;
        }
    }
    return obsrp_trace_sweep(self, columns, sequence);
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

static bool is_too_large(const sweep *self, int32_t columns)
{
    const obsrp_router *router = self->router;
    bool spared = router->spares_sweeps && self->num_points <= FEW_POINTS;
    return self->rows > 3 &&
           columns * pow(6, self->rows) >
               obsrp_min(router->sweep_limit, spared ? 4 * pow(self->num_points, 3) : INFINITY);
}

int obsrp_sweep(obsrp_router *router, const obsrp_trip *trip, double *length, int32_t *sequence)
{
    if (obsrp_is_table(&router->warehouse)) {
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
    if (router->warehouse.one_way != NULL) {
        return choose_rows(&self) && !is_too_large(&self, columns)
                   ? obsrp_sweep_one_way(&self, router->sweep_limit, length, sequence)
                   : 0;
    }
    if (columns == 1) {
        *length = walk_one_aisle(points, self.num_points, sequence);
        return 1;
    }
    if (!choose_rows(&self) || is_too_large(&self, columns)) {
        return 0;
    }
    OBSRP_TRY(sweep_aisles(&self, length, &best));
    if (sequence != NULL) {
        OBSRP_TRY(trace(&self, best, columns, sequence));
    }
    return 1;
}
