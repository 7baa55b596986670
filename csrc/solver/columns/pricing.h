/* The pricing tree: finds the batches whose orders' profits exceed the cost of their duration.
 * The objective and the number of pickers enter through those, and through the batches' charges.
 * docs/algorithm.md proves that it misses none. */
#ifndef OBSRP_PRICING_H
#define OBSRP_PRICING_H

#include "route/lanes.h"
#include "solver/columns/pool.h"
#include "solver/columns/time_prices.h"
#include "solver/core/solution.h"

/* The tree is no deeper. A cart that holds more orders is beyond it. */
#define OBSRP_PRICED_ORDERS 64
#define OBSRP_CUT_WORDS 8
#define OBSRP_MOST_CUTS (64 * OBSRP_CUT_WORDS)

typedef struct {
    uint64_t words[OBSRP_CUT_WORDS];
} obsrp_cut_set;

/* A batch pays a cut's price for every second of its orders that is in the cut, or with a capacity
 * cut for all but the first. */
typedef struct {
    int32_t num_words;
    double price[OBSRP_MOST_CUTS];
    obsrp_cut_set capacity;
    obsrp_cut_set *of_order; /* by order of the problem */
} obsrp_penalties;

/* What adding an order costs a batch that pays for the next order in each of the cuts `due`. */
static inline double obsrp_cut_penalty(const obsrp_penalties *penalties, const obsrp_cut_set *due,
                                       int32_t order)
{
    double sum = 0;
    for (int32_t word = 0; word < penalties->num_words; word++) {
        uint64_t cuts = due->words[word] & penalties->of_order[order].words[word];
        for (; cuts != 0; cuts &= cuts - 1) {
            sum += penalties->price[64 * word + obsrp_lowest_bit(cuts)];
        }
    }
    return sum;
}

static inline void obsrp_toggle_cuts(const obsrp_penalties *penalties, obsrp_cut_set *due,
                                     int32_t order)
{
    for (int32_t word = 0; word < penalties->num_words; word++) {
        uint64_t stays = due->words[word] & penalties->capacity.words[word];
        due->words[word] = stays | (due->words[word] ^ penalties->of_order[order].words[word]);
    }
}

/* A node of the tree: the batch of its parent, and one more order. */
typedef struct {
    int32_t order, num_stops;
    double profit; /* of the batch, less its penalties and its charge */
    double charge, first_due;
    double load, work, last_release;
    obsrp_lower_timing timing; /* of the routes that are back in time */
    double timed_from;         /* as in obsrp_timed_walk */
    bool is_timed;             /* nothing more is to be learned of the walk */
} obsrp_node;

typedef struct {
    double latest_return;
    obsrp_timed_walk timing;
} obsrp_routing_answer;

typedef struct obsrp_pricing obsrp_pricing;

struct obsrp_pricing {
    /* The question, which the user sets. The tree visits each batch whose profit, less the cost of
     * its duration, exceeds `threshold`. A visit may raise the threshold and the costs. */
    double *profits;                  /* by order of the problem */
    const obsrp_penalties *penalties; /* or NULL */
    double slope;                     /* the cost of a second; with `costs`, a typical one */
    const double *costs;              /* by tick, never falling. Beyond them is too long. */
    int32_t num_ticks;
    double ticks_a_second;
    double latest_return; /* INFINITY where nothing is waited for */
    int32_t exact_stops;  /* longer tours get bounds for their timings */
    double threshold;
    bool charges; /* whether a batch pays its orders' costs, and for the team's time */
    const obsrp_time_prices *time_prices;
    double optimism; /* 1 is exact. Less counts only that share of the profit still to add. */
    /* Unless it is NULL, this is called before each subtree of the root, and before any other once
     * the budget's work has passed `patience`. It may change the threshold and raise the costs. */
    int (*enter)(obsrp_pricing *pricing);
    int64_t patience;
    int (*visit)(obsrp_pricing *pricing, const obsrp_node *node, int32_t count);
    void *context;

    int32_t subtree; /* of the root, that is being searched */
    /* The orders of the node that is being visited, from the root down. */
    int32_t orders[OBSRP_PRICED_ORDERS];

    const obsrp_problem *problem;
    obsrp_budget *budget;
    obsrp_router router;
    obsrp_lanes lanes;
    bool has_lanes;
    int32_t first;   /* the orders from here on are in `lanes` */
    int32_t room;    /* in the cart, in the knapsack's units */
    double per_unit; /* of those in a unit of size */
    OBSRP_VECTOR(obsrp_node) nodes;
    OBSRP_VECTOR(int32_t) children;
    OBSRP_VECTOR(double) lengths;
    OBSRP_VECTOR(obsrp_stop) stops;
    double *knapsacks;
    obsrp_pool routes;                          /* that have been searched for */
    OBSRP_VECTOR(obsrp_routing_answer) answers; /* by column of those */
};

/* For the orders from `first` up to `end`, none of which is a tour under way. */
int obsrp_pricing_init(obsrp_pricing *pricing, const obsrp_problem *problem, obsrp_budget *budget,
                       int32_t first, int32_t end);
void obsrp_pricing_clear(obsrp_pricing *pricing);

/* Hands the tree over to the thread with this budget. */
static inline void obsrp_pricing_move(obsrp_pricing *pricing, obsrp_budget *budget)
{
    pricing->budget = pricing->router.budget = pricing->lanes.budget = budget;
}

/* Searches the batches that add some of these orders to the first `num_fixed` of `pricing->orders`.
 * With any fixed, it leaves out the orders that do not pay for their picks. */
int obsrp_price_around(obsrp_pricing *pricing, int32_t num_fixed, const int32_t *orders,
                       int32_t count);

/* Goes on with the same question and orders as before, from `pricing->subtree` on. */
int obsrp_resume_pricing(obsrp_pricing *pricing, const int32_t *orders, int32_t count);

/* Searches the batches of these orders. */
static inline int obsrp_price(obsrp_pricing *pricing, const int32_t *orders, int32_t count)
{
    return obsrp_price_around(pricing, 0, orders, count);
}

/* timings.c */

/* Finds the least walk of any batch, set-up included. Returns 0 where the sweep does not apply. */
int obsrp_sweep_batch(obsrp_pricing *pricing, const int32_t *orders, int32_t count, double *walk);

/* These two take a node that is the last of `count` from the root down. */

int obsrp_node_trip(obsrp_pricing *pricing, const obsrp_node *node, int32_t count,
                    obsrp_trip *trip);

/* Finds the timing of the node for a certain return. Returns 0 if no route is
 * back by then with a walk under `longest`. */
int obsrp_time_node(obsrp_pricing *pricing, const obsrp_node *node, int32_t count,
                    double latest_return, double longest, obsrp_timed_walk *timing);

/* Whether the tree knows each batch's least walk, rather than a bound on it. */
static inline bool obsrp_walks_are_exact(const obsrp_pricing *pricing)
{
    return pricing->has_lanes && pricing->lanes.error == 0;
}

#endif
