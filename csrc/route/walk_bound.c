/* A lower bound on a trip's walk that needs no geometry: Held and Karp's spanning trees with
 * penalties. A route is a tree in which its two ends have degree 1 and each stop has degree 2. */
#include "route/router.h"

#define MOST_STOPS 400
#define ROUNDS 30

/* Node 0 is the origin, and the last node is the depot. */
typedef struct {
    int32_t nodes;
    double *legs, *penalty, *nearest;
    int32_t *link, *excess;
} tree;

static int measure_legs(const obsrp_router *router, const obsrp_trip *trip, tree *self)
{
    int32_t nodes = self->nodes, depot = nodes - 1;
    self->legs[depot] = self->legs[depot * nodes] = INFINITY;
    for (int32_t from = 1; from < depot; from++) {
        obsrp_point place = trip->stops[from - 1].place;
        double *row = self->legs + from * nodes;
        row[0] = self->legs[from] = obsrp_leg_time(router, trip->origin, place);
        row[depot] = self->legs[depot * nodes + from] =
            obsrp_leg_time(router, place, router->warehouse.depot);
        for (int32_t to = 1; to < depot; to++) {
            obsrp_point other = trip->stops[to - 1].place;
            row[to] = obsrp_min(obsrp_leg_time(router, place, other),
                                obsrp_leg_time(router, other, place));
        }
        OBSRP_TRY(obsrp_spend_on_legs(router, 2 * nodes));
    }
    return OBSRP_OK;
}

/* Prim's algorithm. Leaves each node's degree, less its degree in a route, in `excess`. */
static double span(tree *self)
{
    const int32_t in_tree = -1;
    double total = 0;
    for (int32_t node = 0; node < self->nodes; node++) {
        self->excess[node] = node == 0 || node == self->nodes - 1 ? -1 : -2;
        total += self->excess[node] * self->penalty[node];
        self->nearest[node] = INFINITY;
        self->link[node] = 0;
    }
    for (int32_t added = 0, size = 1; size < self->nodes; size++) {
        self->link[added] = in_tree;
        int32_t next = -1;
        for (int32_t node = 0; node < self->nodes; node++) {
            if (self->link[node] == in_tree) {
                continue;
            }
            double leg =
                self->legs[added * self->nodes + node] + self->penalty[added] + self->penalty[node];
            self->link[node] = leg < self->nearest[node] ? added : self->link[node];
            self->nearest[node] = obsrp_min(self->nearest[node], leg);
            next = next < 0 || self->nearest[node] < self->nearest[next] ? node : next;
        }
        total += self->nearest[next];
        self->excess[next]++;
        self->excess[self->link[next]]++;
        added = next;
    }
    return total;
}

int obsrp_tree_bound(obsrp_router *router, const obsrp_trip *trip, double upper, double *bound)
{
    *bound = 0;
    for (int32_t stop = 0; stop < trip->num_stops; stop++) {
        obsrp_point place = trip->stops[stop].place;
        *bound = obsrp_max(*bound, obsrp_leg_time(router, trip->origin, place) +
                                       obsrp_leg_time(router, place, router->warehouse.depot));
    }
    int32_t nodes = trip->num_stops + 2;
    if (trip->num_stops == 0 || trip->num_stops > MOST_STOPS) {
        return OBSRP_OK;
    }
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->times, nodes * (nodes + 2)));
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->indices, 2 * nodes));
    double *numbers = router->times.data;
    tree self = {nodes,           numbers + 2 * nodes,  numbers,
                 numbers + nodes, router->indices.data, router->indices.data + nodes};
    OBSRP_TRY(measure_legs(router, trip, &self));
    for (int32_t node = 0; node < nodes; node++) {
        self.penalty[node] = 0;
    }
    double step = 1.5;
    for (int32_t round = 0; round < ROUNDS && *bound < upper; round++, step *= 0.9) {
        OBSRP_TRY(obsrp_spend(router->budget, nodes * nodes / 8 + 1));
        double value = span(&self), norm = 0;
        *bound = obsrp_max(*bound, value);
        for (int32_t node = 0; node < nodes; node++) {
            norm += self.excess[node] * self.excess[node];
        }
        if (norm == 0) {
            break;
        }
        for (int32_t node = 0; node < nodes; node++) {
            self.penalty[node] += step * (upper - value) / norm * self.excess[node];
        }
    }
    *bound = obsrp_min(*bound, upper);
    return OBSRP_OK;
}
