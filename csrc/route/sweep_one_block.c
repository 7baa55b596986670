/* The one-way sweep where a state is one number: in one block, with no stop that can be served by
 * turning round in an aisle, and none on the far cross-aisle.
 *
 * The depot's cross-aisle is then walked from the first point to the last, which joins everything.
 * So only the flow matters: how many more times the aisles so far are walked up than down. It need
 * never pass the number of aisles that have to be walked one way. */
#include <stdlib.h>

#include "route/sweep.h"

typedef struct {
    const obsrp_aisle_sweep *sweep;
    const double *x;
    const obsrp_passage *passages;
    int32_t columns, most_flow;
    double height;
    double *lengths; /* for each column and then each flow, from -most_flow: the least so far */
} table;

bool obsrp_needs_only_flows(const obsrp_aisle_sweep *sweep)
{
    const obsrp_router *router = sweep->router;
    double far = sweep->y[router->warehouse.depot.y == sweep->y[0]];
    bool suits = sweep->rows == 2;
    for (size_t column = 0; suits && column < router->columns.count; column++) {
        const obsrp_passage *passage = &router->passages.data[column];
        suits = passage->num_returns == 0 || passage->least == 0;
        for (int32_t at = passage->part.first; at < passage->part.last; at++) {
            suits &= passage->num_returns == 0 || router->points.data[at].place.y != far;
        }
    }
    return suits;
}

static double *row_of(const table *self, int32_t column)
{
    return self->lengths + column * (2 * self->most_flow + 1) + self->most_flow;
}

/* Whether the route has to pass from a column to the next even with no flow. */
static bool lies_within(const table *self, int32_t column)
{
    const obsrp_sweep_point *points = self->sweep->router->points.data;
    return self->x[column] >= points[0].place.x &&
           self->x[column] < points[self->sweep->num_points - 1].place.x;
}

/* The least length on coming to a column with this flow. */
static inline double arrival(const table *self, int32_t column, int32_t flow)
{
    if (column == 0) {
        return flow == 0 ? 0 : INFINITY;
    }
    int32_t times = flow != 0 ? abs(flow) : lies_within(self, column - 1);
    return row_of(self, column - 1)[flow] + 2 * times * (self->x[column] - self->x[column - 1]);
}

static void walk_through(const table *self, double *lengths, int32_t way, bool must)
{
    double walked = INFINITY;
    for (int32_t step = -self->most_flow; step <= self->most_flow; step++) {
        double least = obsrp_min(lengths[way * step], walked);
        lengths[way * step] = must ? walked : least;
        walked = least + self->height;
    }
}

static void fill(const table *self)
{
    for (int32_t column = 0; column < self->columns; column++) {
        const obsrp_passage *passage = &self->passages[column];
        double *lengths = row_of(self, column);
        for (int32_t flow = -self->most_flow; flow <= self->most_flow; flow++) {
            lengths[flow] = arrival(self, column, flow);
        }
        if (passage->up) {
            walk_through(self, lengths, 1, passage->num_returns == 0);
        }
        if (passage->down) {
            walk_through(self, lengths, -1, passage->num_returns == 0);
        }
    }
}

/* How many more times the column is walked up than down, on the best route with `flow` after it. */
static int32_t best_walks(const table *self, int32_t column, int32_t flow)
{
    const obsrp_passage *passage = &self->passages[column];
    int32_t best = 0;
    double least = passage->num_returns > 0 ? arrival(self, column, flow) : INFINITY;
    int32_t first = passage->up ? -self->most_flow : flow + 1;
    for (int32_t before = first; before <= (passage->down ? self->most_flow : flow - 1); before++) {
        double length = arrival(self, column, before) + abs(flow - before) * self->height;
        if (before != flow && length < least) {
            least = length;
            best = flow - before;
        }
    }
    return best;
}

static int trace(const table *self, int32_t *sequence)
{
    obsrp_router *router = self->sweep->router;
    int32_t home = router->warehouse.depot.y != self->sweep->y[0], flow = 0;
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->choices, 2 * self->columns));
    for (int32_t column = self->columns - 1; column >= 0; column--) {
        const obsrp_passage *passage = &self->passages[column];
        obsrp_crossing_choice *rows = router->choices.data + 2 * column;
        int32_t walks = best_walks(self, column, flow);
        obsrp_use without = home == 0 ? OBSRP_FROM_BELOW : OBSRP_FROM_ABOVE;
        rows[0] = (obsrp_crossing_choice){passage->part, walks != 0 ? OBSRP_THROUGH_ONCE : without,
                                          OBSRP_ACROSS_NEVER, walks, -flow};
        rows[1] = (obsrp_crossing_choice){{0}, OBSRP_NOT_ENTERED, OBSRP_ACROSS_NEVER, 0, flow};
        rows[home].onward = lies_within(self, column) ? OBSRP_ACROSS_TWICE : OBSRP_ACROSS_NEVER;
        flow -= walks;
    }
    return obsrp_trace_sweep(self->sweep, self->columns, sequence);
}

int obsrp_sweep_flows(const obsrp_aisle_sweep *sweep, double limit, double *length,
                      int32_t *sequence)
{
    obsrp_router *router = sweep->router;
    table self = {.sweep = sweep,
                  .x = router->columns.data,
                  .passages = router->passages.data,
                  .columns = (int32_t)router->columns.count,
                  .height = sweep->y[1] - sweep->y[0]};
    int32_t needed[2] = {0, 0};
    for (int32_t column = 0; column < self.columns; column++) {
        needed[self.passages[column].up] += self.passages[column].num_returns == 0;
    }
    self.most_flow = needed[0] > needed[1] ? needed[0] : needed[1];
    int64_t size = (int64_t)self.columns * (2 * self.most_flow + 1);
    /* An entry takes about a sixteenth of the time of the other sweeps' steps. */
    if ((double)size / 16 > limit) {
        return 0;
    }
    OBSRP_TRY(obsrp_spend(router->budget, self.columns + size / 16));
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->flow_lengths, size));
    self.lengths = router->flow_lengths.data;
    fill(&self);
    *length = row_of(&self, self.columns - 1)[0];
    OBSRP_TRY(sequence == NULL ? OBSRP_OK : trace(&self, sequence));
    return 1;
}
