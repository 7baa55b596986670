/* The sweep says how often each stretch is walked. An Euler tour of those gives the sequence. */
#include <stdlib.h>

#include "route/sweep.h"

typedef struct {
    obsrp_router *router;
    int32_t *first_leg; /* for each crossing, a list through `next` */
    int32_t *stack;
    int32_t *visits;
    bool has_directions;
} graph;

/* Adds both directions side by side, so that a leg's twin is its index with the last bit flipped.
 * A leg from a crossing to itself enters a sub-aisle and comes back. The tour is found backwards,
 * so a leg that leads from `lower` to `upper`, with a `way` of 1, can be taken only from `upper`.
 */
static void add_leg(graph *self, int32_t lower, int32_t upper, obsrp_sub_aisle part, int32_t way)
{
    int32_t index = (int32_t)self->router->legs.count;
    obsrp_leg *legs = self->router->legs.data;
    legs[index] = (obsrp_leg){upper, self->first_leg[lower], part.first, part.last, false, false};
    self->first_leg[lower] = way <= 0 ? index : self->first_leg[lower];
    legs[index + 1] =
        (obsrp_leg){lower, self->first_leg[upper], part.first, part.last, true, false};
    self->first_leg[upper] = way >= 0 ? index + 1 : self->first_leg[upper];
    self->router->legs.count += 2;
}

/* A stretch that is walked `net` times in one direction, or if that is 0, `times` in all. */
static void add_stretch(graph *self, int32_t lower, int32_t upper, obsrp_sub_aisle part,
                        int32_t times, int32_t net)
{
    for (int32_t time = 0; time < (net != 0 ? abs(net) : times); time++) {
        int32_t way = net != 0 ? net : self->has_directions ? 1 - 2 * time : 0;
        add_leg(self, lower, upper, time == 0 ? part : (obsrp_sub_aisle){0}, way);
    }
}

static void add_sub_aisle(graph *self, int32_t lower, const obsrp_crossing_choice *choice)
{
    obsrp_sub_aisle part = choice->part;
    obsrp_use use = choice->above;
    if (use == OBSRP_THROUGH_ONCE || use == OBSRP_THROUGH_TWICE) {
        add_stretch(self, lower, lower + 1, part, use == OBSRP_THROUGH_ONCE ? 1 : 2,
                    choice->net_up);
    } else if (use != OBSRP_NOT_ENTERED) {
        int32_t split = use == OBSRP_FROM_BELOW   ? part.last
                        : use == OBSRP_FROM_ABOVE ? part.first
                                                  : part.split;
        if (part.first < split) {
            add_leg(self, lower, lower, (obsrp_sub_aisle){part.first, split, split}, 0);
        }
        if (split < part.last) {
            add_leg(self, lower + 1, lower + 1, (obsrp_sub_aisle){split, part.last, split}, 0);
        }
    }
}

static void add_legs(graph *self, int32_t columns, int32_t rows)
{
    const obsrp_crossing_choice *choices = self->router->choices.data;
    for (int32_t first = (columns - 1) * rows; first >= 0; first -= rows) {
        for (int32_t at = first + rows - 1; at >= first; at--) {
            int32_t times = (int32_t)choices[at].onward - OBSRP_ACROSS_NEVER;
            add_stretch(self, at, at + rows, (obsrp_sub_aisle){0}, times, choices[at].net_right);
        }
        for (int32_t at = first + rows - 2; at >= first; at--) {
            add_sub_aisle(self, at, &choices[at]);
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

int obsrp_trace_sweep(const obsrp_aisle_sweep *sweep, int32_t columns, int32_t *sequence)
{
    obsrp_router *router = sweep->router;
    int32_t crossings = columns * sweep->rows, most_legs = 4 * crossings;
    int32_t num_points = sweep->num_points;
    for (int32_t crossing = 0; crossing < crossings; crossing++) {
        const obsrp_crossing_choice *choice = &router->choices.data[crossing];
        most_legs += abs(choice->net_up) + abs(choice->net_right);
    }
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->legs, 2 * most_legs));
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->indices, crossings + most_legs + num_points));
    int32_t *memory = router->indices.data;
    graph self = {router, memory, memory + crossings, memory + crossings + most_legs,
                  router->warehouse.one_way != NULL};
    for (int32_t crossing = 0; crossing < crossings; crossing++) {
        self.first_leg[crossing] = -1;
    }
    router->legs.count = 0;
    add_legs(&self, columns, sweep->rows);
    int32_t count = walk_legs(&self), depot = 0;
    while (self.visits[depot] >= 0) {
        depot++;
    }
    for (int32_t step = 1; step < count; step++) {
        sequence[step - 1] = self.visits[(depot + step) % count];
    }
    return OBSRP_OK;
}
