/* The aisle sweep for pricing: the walks of one batch with each of many further orders.
 *
 * All of them run the same recurrence, so 16 go side by side in the lanes of a vector. Lengths are
 * whole numbers of a small unit, which makes the portable path agree with AVX2 to the last bit. */
#ifndef OBSRP_LANES_H
#define OBSRP_LANES_H

#include "route/router.h"

#define OBSRP_LANES 16
/* The states multiply by about six with each cross-aisle. */
#define OBSRP_LANE_ROWS 4
#define OBSRP_LANE_STATES 512
#define OBSRP_LANE_COSTS 64

/* One way into a state of the next layer. `cost` numbers the layer's costs. */
typedef struct {
    uint16_t from, to, cost;
} obsrp_lane_arc;

/* A layer walks one sub-aisle, or crosses to the next aisle. */
typedef struct {
    int32_t first_arc, end_arc, num_states, num_costs;
    uint8_t
        uses[OBSRP_LANE_COSTS]; /* for each cost, the set of obsrp_use that it is the least of */
} obsrp_lane_layer;

/* The sweep over one aisle, as a list of arcs that is the same for every aisle. */
typedef struct {
    int32_t rows, num_tour_states;
    obsrp_lane_layer layers[OBSRP_LANE_ROWS];
    OBSRP_VECTOR(obsrp_lane_arc) arcs;
    uint16_t tour_states[OBSRP_LANE_STATES]; /* of the last sub-aisle: those that are a tour */
} obsrp_lane_program;

int obsrp_compile_sweep(obsrp_router *router, int32_t rows, obsrp_lane_program *program);

/* Positions in a sub-aisle count from 1 at its bottom, so that 0 can stand for no item. */
typedef struct {
    uint16_t low, high;
} obsrp_lane_gap;

/* What the batch has in one sub-aisle. */
typedef struct {
    int32_t first_gap, num_gaps; /* between its items and the ends, the largest first */
    uint16_t from_below, from_above;
    int32_t sub_aisle;
} obsrp_lane_items;

/* An order's number for one slot. Each sub-aisle has a slot for the lowest item, counted from the
 * top, then one for each item from the highest down, and then one that stays 0. */
typedef struct {
    int32_t slot, sub_aisle;
    uint16_t value;
} obsrp_lane_entry;

typedef struct obsrp_lanes obsrp_lanes;
typedef void (*obsrp_lane_sweep)(obsrp_lanes *lanes, const int32_t *orders, int32_t count,
                                 double *lengths);

obsrp_lane_sweep obsrp_scalar_sweep(void);
/* NULL where the compiler or the processor lacks it. */
obsrp_lane_sweep obsrp_avx2_sweep(void);

struct obsrp_lanes {
    obsrp_budget *budget;
    obsrp_lane_program program;
    obsrp_lane_sweep sweep; /* the fastest that there is */
    int32_t num_columns, num_sub_aisles;
    double unit;     /* metres */
    double error;    /* the most by which rounding to the unit changes a walk */
    double grain;    /* every walk is a multiple of this, unless it is 0 */
    double approach; /* from a depot beyond the outer cross-aisles to the nearer one, and back */
    uint16_t top[OBSRP_LANE_ROWS];
    OBSRP_VECTOR(double) columns;
    uint16_t *x;
    int32_t *first_slot, *first_entry;
    OBSRP_VECTOR(obsrp_lane_entry) entries;
    uint16_t *slots; /* by slot and lane. All are 0 between calls. */
    obsrp_lane_items *batch;
    OBSRP_VECTOR(obsrp_lane_items) replaced;
    OBSRP_VECTOR(obsrp_lane_gap) gaps;
};

/* Order `o` has the stops from first_stop[o] up to first_stop[o + 1]. The batch starts empty.
 * Returns 0 on a table, with many cross-aisles, with stops beyond the outer ones, or with a depot
 * between two. */
int obsrp_lanes_init(obsrp_lanes *lanes, obsrp_router *router, const obsrp_stop *stops,
                     const int32_t *first_stop, int32_t num_orders);
void obsrp_lanes_clear(obsrp_lanes *lanes);

/* Adds an order to the batch. Returns the mark with which obsrp_lanes_undo takes it out again. */
int obsrp_lanes_add(obsrp_lanes *lanes, int32_t order);
void obsrp_lanes_undo(obsrp_lanes *lanes, int32_t mark);

/* For each of the orders, the metres of the shortest round trip for it and the batch. They are
 * exact if `error` is 0, and otherwise too low by at most twice that. */
int obsrp_route_children(obsrp_lanes *lanes, const int32_t *orders, int32_t count, double *lengths);

#endif
