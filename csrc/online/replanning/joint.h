/* A joint plan, in the form in which it is searched: each picker has a list of tours, and each
 * tour a list of orders and a list of stops. Lists are linked by index, and times count from now.
 */
#ifndef OBSRP_JOINT_H
#define OBSRP_JOINT_H

#include "model/index_map.h"
#include "online/replanning/plan.h"

#define OBSRP_END (-1)

typedef struct {
    obsrp_item item;
    obsrp_point place;
    double release;
    int32_t order;
} obsrp_joint_stop;

/* An order in a cart has only the stops that are left. */
typedef struct {
    int32_t first_stop, num_stops;
    int32_t position; /* in the queue, or OBSRP_IN_CART */
    int32_t owner;    /* the picker in whose first tour it has to be, or OBSRP_NOBODY */
    double size, target;
} obsrp_joint_order;

typedef struct {
    obsrp_point origin;
    double start, window_end;
    bool is_available; /* if not, it waits and will not be asked, so it gets no tours */
    bool is_closed;    /* no order may join its first tour */
} obsrp_joint_picker;

typedef struct {
    int32_t next, picker;
    int32_t first_stop, first_order;
    int32_t num_orders, num_owned;
    double load;
    double earliest_target;
    double out;          /* the walk from the depot to the first stop */
    obsrp_timing timing; /* from the arrival at the first stop */
} obsrp_joint_tour;

typedef struct {
    int32_t next;
    double leg; /* to the next stop, or the depot; negative until the stop is in a tour */
} obsrp_stop_link;

typedef struct {
    int32_t next, tour;
} obsrp_order_link;

typedef struct {
    int32_t first_tour;
    double cost;
} obsrp_picker_link;

/* A stop of the one route that is being changed. The last one is the depot. */
typedef struct {
    int32_t stop;
    double leg;        /* into it */
    obsrp_timing rest; /* from the arrival here */
} obsrp_joint_visit;

/* All that the search changes. */
typedef struct {
    OBSRP_VECTOR(obsrp_stop_link) stops;
    OBSRP_VECTOR(obsrp_order_link) orders;
    OBSRP_VECTOR(obsrp_picker_link) pickers;
    OBSRP_VECTOR(obsrp_joint_tour) tours;
    int32_t free_tour;
} obsrp_joint_links;

struct obsrp_joint {
    const obsrp_site *site;
    double now;
    obsrp_joint_weights weights;
    int64_t work; /* in stops looked at */

    OBSRP_VECTOR(obsrp_joint_stop) stops;
    OBSRP_VECTOR(obsrp_joint_order) orders;
    OBSRP_VECTOR(obsrp_joint_picker) pickers;
    obsrp_joint_links links, kept;

    OBSRP_VECTOR(obsrp_joint_visit) route;
    OBSRP_VECTOR(int32_t) movable; /* the orders that have no owner */
    OBSRP_VECTOR(obsrp_ranked) ranking;
    obsrp_index_map order_of; /* by key */
};

/* joint_tours.c. A tour is `linked` while it is in a picker's list. */

/* An empty tour of no picker. The links have room for as many tours as orders, and one more. */
int32_t obsrp_new_tour(obsrp_joint *joint);
void obsrp_link_tour(obsrp_joint *joint, int32_t tour, int32_t picker, int32_t after);
void obsrp_unlink_tour(obsrp_joint *joint, int32_t tour);

void obsrp_update_cost(obsrp_joint *joint, int32_t picker);
bool obsrp_starts_later(obsrp_joint *joint, int32_t picker);

/* Links a tour where that costs least. */
void obsrp_place_tour(obsrp_joint *joint, int32_t tour);

/* Counts an order as a tour's, and leaves its stops to the caller. */
void obsrp_enrol_order(obsrp_joint *joint, int32_t tour, int32_t order);

/* Works out a tour's legs and timing after its stops were linked, and its picker's cost. */
void obsrp_measure_tour(obsrp_joint *joint, int32_t tour);

/* Inserts the stops from `first` up to `end` into a tour, each where it adds least. */
void obsrp_insert_stops(obsrp_joint *joint, int32_t tour, int32_t first, int32_t end);

/* Puts an order where it costs least: into a tour, or into a new one. */
void obsrp_insert_joint_order(obsrp_joint *joint, int32_t order);
void obsrp_remove_joint_order(obsrp_joint *joint, int32_t order);

/* joint_search.c. Improves the plan for so many rounds, or until `work` reaches the limit. */
int obsrp_improve_jointly(obsrp_joint *joint, obsrp_budget *budget, obsrp_random random,
                          int64_t rounds, int64_t work_limit);

#endif
