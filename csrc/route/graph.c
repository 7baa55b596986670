#include "route/graph.h"

static bool is_same_node(const obsrp_stop *one, const obsrp_stop *other)
{
    return one->release == other->release && obsrp_same_place(one->place, other->place);
}

/* Adds the stop to its node, which it makes if need be. Returns the number of nodes. */
static int32_t add_stop(obsrp_stop *nodes, int32_t count, obsrp_stop stop)
{
    for (int32_t node = 0; node < count; node++) {
        if (is_same_node(&nodes[node], &stop)) {
            nodes[node].work += stop.work;
            return count;
        }
    }
    int32_t at = count;
    for (; at > 0 && nodes[at - 1].release < stop.release; at--) {
        nodes[at] = nodes[at - 1];
    }
    nodes[at] = stop;
    return count + 1;
}

static obsrp_stop as_node(const obsrp_router *router, const obsrp_trip *trip, int32_t index,
                          double earliest)
{
    obsrp_stop stop = trip->stops[index];
    if (stop.release <= earliest + obsrp_leg_time(router, trip->origin, stop.place)) {
        stop.release = -INFINITY;
    }
    return stop;
}

static int measure_legs(obsrp_router *router, obsrp_point origin, obsrp_graph *graph)
{
    int32_t count = graph->count, size = count + 1;
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->node_legs, size * size));
    double *legs = router->node_legs.data;
    graph->legs = legs;
    for (int32_t from = 0; from < count; from++) {
        obsrp_point place = graph->nodes[from].place;
        legs[count * size + from] = obsrp_leg_time(router, origin, place);
        legs[from * size + count] = obsrp_leg_time(router, place, router->warehouse.depot);
        for (int32_t to = 0; to <= from; to++) {
            obsrp_point other = graph->nodes[to].place;
            double there = obsrp_leg_time(router, place, other);
            double back = obsrp_is_symmetric(&router->warehouse)
                              ? there
                              : obsrp_leg_time(router, other, place);
            legs[from * size + to] = there;
            legs[to * size + from] = back;
            graph->one_way |= there != back;
        }
        OBSRP_TRY(obsrp_spend(router->budget, from / 4 + 1));
        OBSRP_TRY(obsrp_spend_on_legs(router, from + 2));
    }
    return OBSRP_OK;
}

int obsrp_build_graph(obsrp_router *router, const obsrp_trip *trip, double earliest,
                      obsrp_graph *graph)
{
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->nodes, trip->num_stops));
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->node_of, trip->num_stops));
    *graph = (obsrp_graph){.nodes = router->nodes.data, .node_of = router->node_of.data};
    for (int32_t stop = 0; stop < trip->num_stops; stop++) {
        graph->count =
            add_stop(router->nodes.data, graph->count, as_node(router, trip, stop, earliest));
    }
    for (int32_t stop = 0; stop < trip->num_stops; stop++) {
        obsrp_stop wanted = as_node(router, trip, stop, earliest);
        int32_t node = 0;
        while (!is_same_node(&graph->nodes[node], &wanted)) {
            node++;
        }
        router->node_of.data[stop] = node;
    }
    return measure_legs(router, trip->origin, graph);
}

void obsrp_list_stops(const obsrp_graph *graph, const obsrp_trip *trip, const int32_t *nodes,
                      int32_t *sequence)
{
    for (int32_t position = 0; position < graph->count; position++) {
        for (int32_t stop = 0; stop < trip->num_stops; stop++) {
            if (graph->node_of[stop] == nodes[position]) {
                *sequence++ = stop;
            }
        }
    }
}
