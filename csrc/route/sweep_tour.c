/* The sweep says how often each stretch is walked. An Euler tour of those gives the sequence. */
#include "route/router.h"

typedef struct {
    obsrp_router *router;
    int32_t *first_leg; /* for each crossing, a list through `next` */
    int32_t *stack;
    int32_t *visits;
} graph;

/* Adds both directions side by side, so that a leg's twin is its index with the last bit flipped.
 * A leg from a crossing to itself enters a sub-aisle and comes back. */
static void add_leg(graph *self, int32_t lower, int32_t upper, int32_t first, int32_t last)
{
    int32_t index = (int32_t)self->router->legs.count;
    obsrp_leg *legs = self->router->legs.data;
    legs[index] = (obsrp_leg){upper, self->first_leg[lower], first, last, false, false};
    self->first_leg[lower] = index;
    legs[index + 1] = (obsrp_leg){lower, self->first_leg[upper], first, last, true, false};
    self->first_leg[upper] = index + 1;
    self->router->legs.count += 2;
}

static void add_sub_aisle(graph *self, int32_t lower, obsrp_sub_aisle part, int32_t use)
{
    if (use == OBSRP_THROUGH_ONCE || use == OBSRP_THROUGH_TWICE) {
        add_leg(self, lower, lower + 1, part.first, part.last);
        if (use == OBSRP_THROUGH_TWICE) {
            add_leg(self, lower, lower + 1, 0, 0);
        }
    } else if (use != OBSRP_NOT_ENTERED) {
        int32_t split = use == OBSRP_FROM_BELOW   ? part.last
                        : use == OBSRP_FROM_ABOVE ? part.first
                                                  : part.split;
        if (part.first < split) {
            add_leg(self, lower, lower, part.first, split);
        }
        if (split < part.last) {
            add_leg(self, lower + 1, lower + 1, split, part.last);
        }
    }
}

/* Retraces the sweep's layers, from the last to the first. */
static void add_legs(graph *self, int32_t entry, int32_t columns, int32_t rows)
{
    const obsrp_sweep_entry *entries = self->router->entries.data;
    for (int32_t column = columns - 1; column >= 0; column--) {
        for (int32_t row = rows - 1; row >= 0 && column < columns - 1; row--) {
            for (int32_t times = entries[entry].use - OBSRP_ACROSS_NEVER; times > 0; times--) {
                add_leg(self, column * rows + row, (column + 1) * rows + row, 0, 0);
            }
            entry = entries[entry].parent;
        }
        for (int32_t row = rows - 2; row >= 0; row--) {
            obsrp_sub_aisle part = self->router->sub_aisles.data[column * (rows - 1) + row];
            add_sub_aisle(self, column * rows + row, part, entries[entry].use);
            entry = entries[entry].parent;
        }
    }
}

/* Hierholzer's algorithm. Legs leave the stack in reverse, which is an Euler tour too. */
static int32_t walk_legs(graph *self)
{
    obsrp_leg *legs = self->router->legs.data;
    int32_t depth = 0, count = 0, crossing = legs[0].to;
    for (;;) {
        int32_t leg = self->first_leg[crossing];
        if (leg >= 0) {
            self->first_leg[crossing] = legs[leg].next;
            if (!legs[leg].walked) {
                legs[leg].walked = legs[leg ^ 1].walked = true;
                self->stack[depth++] = leg;
                crossing = legs[leg].to;
            }
        } else if (depth > 0) {
            const obsrp_leg *back = &legs[self->stack[--depth] ^ 1];
            for (int32_t step = 0; step < back->last - back->first; step++) {
                int32_t point = back->downwards ? back->last - 1 - step : back->first + step;
                self->visits[count++] = self->router->points.data[point].stop;
            }
            crossing = back->to;
        } else {
            return count;
        }
    }
}

int obsrp_trace_sweep(obsrp_router *router, int32_t entry, int32_t columns, int32_t rows,
                      int32_t *sequence)
{
    int32_t crossings = columns * rows, most_legs = 4 * crossings;
    int32_t num_points = router->sub_aisles.data[router->sub_aisles.count - 1].last;
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->legs, 2 * most_legs));
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->indices, crossings + most_legs + num_points));
    int32_t *memory = router->indices.data;
    graph self = {router, memory, memory + crossings, memory + crossings + most_legs};
    for (int32_t crossing = 0; crossing < crossings; crossing++) {
        self.first_leg[crossing] = -1;
    }
    router->legs.count = 0;
    add_legs(&self, entry, columns, rows);
    int32_t count = walk_legs(&self), depot = 0;
    while (self.visits[depot] >= 0) {
        depot++;
    }
    for (int32_t step = 1; step < count; step++) {
        sequence[step - 1] = self.visits[(depot + step) % count];
    }
    return OBSRP_OK;
}
