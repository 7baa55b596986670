/* The plan as the search changes it: for each picker, a chain of tours. A move changes the plan in
 * place, and is then accepted or undone. */
#ifndef OBSRP_CHAINS_H
#define OBSRP_CHAINS_H

#include "search/search.h"

#define OBSRP_NO_LINK (-1)

/* Sums over a tour's orders, which give its cost at once unless only some of them are late. */
typedef struct {
    double load;
    double rate, credit, late_rate, late_credit;
    double first_due, last_due;
    bool is_fixed; /* it has an order that its picker owns */
} obsrp_contents;

typedef struct {
    int32_t picker, position; /* the picker is OBSRP_NO_OWNER while it is in no chain */
    double finish, cost;
    bool overruns; /* it fits no window */
} obsrp_slot;

/* A tour of the plan. */
typedef struct {
    obsrp_timed_tour route;
    OBSRP_VECTOR(int32_t) orders;
    obsrp_contents contents;
    obsrp_slot now, before; /* the move */
    /* For the later tours, as of the last accepted move: about what a second of delay in `finish`
     * costs them, and the last `finish` that costs them nothing. */
    double followers, harmless;
    bool is_edited, is_in_best;
} obsrp_link;

typedef struct {
    obsrp_sequel sequel;
    double cost, busy; /* of the tours. The cost is that of their orders. */
    int32_t overruns;
} obsrp_chain_sums;

typedef struct {
    OBSRP_VECTOR(int32_t) links, old_links; /* the old ones only if `is_spliced` */
    const obsrp_search_picker *picker;
    const obsrp_window *windows, *last_window;
    obsrp_chain_sums now, before;
    int32_t first_change; /* a position, or INT32_MAX */
    double old_end;       /* before the move */
    bool is_spliced, is_absent;
    bool has_first_route; /* the caller has added a tour */
} obsrp_chain;

typedef struct {
    int32_t link; /* or OBSRP_NO_LINK */
    bool is_movable;
    obsrp_timing solo;
    double work;  /* seconds of picking */
    double until; /* it could be done up to about then at little cost */
} obsrp_order_state;

/* An order that is out of its tour. */
typedef struct {
    int32_t order, picker;
    double finish; /* of that tour */
    double rank;
} obsrp_loose_order;

/* A copy of a plan: its tours by their first stops, picker by picker. */
typedef struct {
    OBSRP_VECTOR(int32_t) next_stop, first_stops, first_tour;
    OBSRP_VECTOR(obsrp_sequel) sequels;
    double value, busy;
    double enough;   /* a value that cannot be beaten */
    bool is_present; /* the plan has not changed since */
} obsrp_best_plan;

struct obsrp_search {
    obsrp_search_problem problem;
    obsrp_budget *budget;
    obsrp_inserter inserter;
    obsrp_random random;
    int32_t num_pickers;
    double mean_solo, least_size;
    bool has_due_times;   /* some order costs more once it is late */
    bool has_delay_costs; /* some order costs more with every second */
    bool is_descent;      /* few moves, which have to gain, so none is spent on variety */
    bool any_time;        /* only the tours' lengths matter */
    bool is_timeless;     /* and for the moment they are not timed */

    OBSRP_VECTOR(obsrp_chain) chains; /* there may be more than pickers */
    OBSRP_VECTOR(obsrp_link) links;
    OBSRP_VECTOR(int32_t) free_links;
    OBSRP_VECTOR(obsrp_order_state) orders;
    OBSRP_VECTOR(int32_t) order_of; /* by stop */
    OBSRP_VECTOR(bool) is_out;      /* by stop. Outside the adding of tours, all false. */
    OBSRP_VECTOR(int32_t) movable;  /* orders */
    OBSRP_VECTOR(int32_t) neighbours, first_neighbour; /* by stop, or -1 until they are needed */
    OBSRP_VECTOR(int32_t) ids;                         /* scratch */

    /* The move: the pickers and links that it has changed, and what those links held. */
    OBSRP_VECTOR(int32_t) changed, edited;
    OBSRP_VECTOR(obsrp_link) originals;
    OBSRP_VECTOR(obsrp_loose_order) loose;
    OBSRP_VECTOR(int32_t) roomy; /* other links in which the loose orders are tried */

    obsrp_best_plan best;
};

static inline int32_t obsrp_draw_below(obsrp_search *search, int32_t count)
{
    return obsrp_random_below(&search->random, count);
}

static inline bool obsrp_happens(obsrp_search *search, double chance)
{
    return obsrp_random_uniform(&search->random) < chance;
}

/* Otherwise only the work and the pickers' ends do. */
static inline bool obsrp_orders_cost(const obsrp_search *search)
{
    return search->has_delay_costs || search->has_due_times;
}

static inline int32_t obsrp_chain_length(const obsrp_chain *chain)
{
    return (int32_t)chain->links.count;
}

static inline obsrp_link *obsrp_link_at(const obsrp_search *search, const obsrp_chain *chain,
                                        int32_t position)
{
    return search->links.data + chain->links.data[position];
}

static inline double obsrp_start_at(const obsrp_search *search, const obsrp_chain *chain,
                                    int32_t position)
{
    return position == 0 || search->is_timeless
               ? chain->picker->start
               : obsrp_link_at(search, chain, position - 1)->now.finish;
}

static inline double obsrp_chain_end(const obsrp_search *search, const obsrp_chain *chain)
{
    return search->is_timeless ? chain->picker->start + chain->now.busy
                               : obsrp_start_at(search, chain, obsrp_chain_length(chain));
}

/* Nothing comes before a tour with orders that its picker owns. */
static inline bool obsrp_is_fixed_at(const obsrp_search *search, const obsrp_chain *chain,
                                     int32_t position)
{
    return position == 0 && chain->links.count > 0 &&
           obsrp_link_at(search, chain, 0)->contents.is_fixed;
}

static inline obsrp_new_stops obsrp_stops_of(const obsrp_search *search, int32_t order)
{
    const obsrp_search_order *facts = search->problem.orders + order;
    return (obsrp_new_stops){search->problem.stops + facts->first_stop, facts->num_stops,
                             facts->first_stop};
}

/* chains.c */

/* The first position whose tour is back at `time` or later, which may be the end. */
int32_t obsrp_position_at(const obsrp_search *search, const obsrp_chain *chain, double time);

/* Returns an empty link that is in no chain. */
int obsrp_new_link(obsrp_search *search);

/* A link's orders and route may change between these two. */
int obsrp_begin_edit(obsrp_search *search, int32_t link);
void obsrp_end_edit(obsrp_search *search, int32_t link);

/* Adds an order to a link's list, and leaves its stops to the caller. */
int obsrp_enrol(obsrp_search *search, int32_t link, int32_t order);

/* Takes the orders that no longer name the link out of its list and its route. */
void obsrp_drop_loose_orders(obsrp_search *search, int32_t link);

/* Replaces `count` links of a picker, from `position` on, by others. */
int obsrp_splice(obsrp_search *search, int32_t picker, int32_t position, int32_t count,
                 const int32_t *links, int32_t num_links);

void obsrp_set_timeless(obsrp_search *search, bool is_timeless);

/* How much more the plan costs than before the move, with the search's weight on work. */
double obsrp_energy_change(const obsrp_search *search);

void obsrp_accept_move(obsrp_search *search);
void obsrp_undo_move(obsrp_search *search);

/* plan.c */

/* Takes all tours out. */
int obsrp_empty_plan(obsrp_search *search);

/* Ends the adding of tours. */
void obsrp_close_plan(obsrp_search *search);

/* best.c */

double obsrp_total_busy(const obsrp_search *search);
int obsrp_keep_if_best(obsrp_search *search);
int obsrp_return_to_best(obsrp_search *search);

/* neighbours.c */

/* Lets all orders move that may, or only those of about so many tours that are close together. */
int obsrp_move_all(obsrp_search *search);
int obsrp_move_region(obsrp_search *search, int32_t tours);

/* The stops of other movable orders that are closest in place and time. The list ends with -1. */
int obsrp_neighbours_of(obsrp_search *search, int32_t stop, const int32_t **neighbours);

/* ruin.c */

/* Takes some orders out of a few tours, which are close in place or else in time. */
int obsrp_ruin(obsrp_search *search, bool by_place);

/* Moves one or two whole tours, or lets two pickers swap their last ones. */
int obsrp_move_tours(obsrp_search *search);

/* recreate.c */

/* Puts the loose orders back. Returns 0 if one fits nowhere. */
int obsrp_recreate(obsrp_search *search, bool by_place);

/* The same for an order that had no tour. */
int obsrp_place_order(obsrp_search *search, int32_t order);

obsrp_insertion_rule obsrp_rule_for(const obsrp_search *search, const obsrp_link *link);

#endif
