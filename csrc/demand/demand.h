/* Demand: when orders arrive and what they hold. Nothing here allocates. */
#ifndef OBSRP_DEMAND_H
#define OBSRP_DEMAND_H

#include "demand/random.h"
#include "model/instance.h"

/* Borrows its arrays. Each `_cumulative` array ascends to exactly 1.
 *
 * Arrivals are a Hawkes process. Spontaneous orders come at a rate that is constant within each
 * period, and the periods repeat. Every order then sets off `burst_share` further ones on
 * average, after exponential delays of mean `burst_time`. A share of 0 gives Poisson arrivals. */
typedef struct {
    int32_t num_places;
    const obsrp_point *places;
    const double *place_cumulative;
    obsrp_point median; /* the place with the shortest mean walk to an item */

    int32_t num_kinds; /* a kind of order is a number of items with a size */
    int32_t most_items;
    const int32_t *kind_items;
    const double *kind_size;
    const double *kind_cumulative;

    int32_t num_periods;
    const double *period_rate; /* spontaneous orders a second; not all 0 */
    double period;
    double cycle_orders; /* the mean number of spontaneous orders in all periods together */
    double burst_share;
    double burst_time;
    int32_t backlog; /* the orders that wait at time 0. They set off none */

    int32_t num_slacks;      /* 0 where no order has a due time */
    const double *due_slack; /* equally likely; INFINITY stands for no due time */
    int32_t num_cut_offs;
    const double *cut_offs; /* ascending, above 0 and at most their period */
    double cut_off_period;
    int32_t num_choices; /* 0 where every order takes the first cut-off that leaves it its slack */
    const double *choice_cumulative; /* for that one, the next, and so on to the period's last */
    double express_share; /* of the orders after time 0: these are due after `express_slack` */
    double express_slack;
} obsrp_demand;

/* All that the past says about arrivals after `time`. An episode starts from {0, 0}. It follows
 * from the releases seen, so a policy may hold one without learning anything of the future. */
typedef struct {
    double time;
    double excitement; /* the mean number of orders that past ones have yet to set off */
} obsrp_arrivals;

/* The caller owns the arrays: `count` releases, sizes and due times, `count + 1` first items, and
 * `count * most_items` items. They have the layout of an obsrp_instance. */
typedef struct {
    double *release;
    double *size;
    int32_t *first_item;
    obsrp_point *items;
    double *due; /* NULL to draw none */
} obsrp_orders;

/* Moves on to `time` with no order seen. An earlier time changes nothing. */
void obsrp_arrivals_advance(const obsrp_demand *demand, obsrp_arrivals *arrivals, double time);

/* Moves on to an order's release, and counts that order. */
void obsrp_arrivals_observe(const obsrp_demand *demand, obsrp_arrivals *arrivals, double release);

/* The orders a second to expect at this moment. */
double obsrp_arrivals_rate(const obsrp_demand *demand, obsrp_arrivals arrivals);

obsrp_point obsrp_draw_place(const obsrp_demand *demand, obsrp_random *random);

/* Draws what one order holds, and returns its number of items. */
int32_t obsrp_draw_contents(const obsrp_demand *demand, obsrp_random *random, double *size,
                            obsrp_point *items);

/* The due time of an order, or INFINITY: its release plus a slack, put off to the next cut-off
 * unless it is an express order. It leaves `random` as it is, so that a setting has the same orders
 * with due times and without. */
double obsrp_draw_due(const obsrp_demand *demand, const obsrp_random *random, double release);

/* Draws the next `count` orders after `arrivals.time` into the rows from `first` on, so that a
 * future can be put behind the known orders. first_item[first] must be set. */
void obsrp_draw_future(const obsrp_demand *demand, obsrp_random *random, obsrp_arrivals arrivals,
                       int32_t first, int32_t count, const obsrp_orders *orders);

/* The orders of `obsrp.generate` for this seed. A longer episode starts with the shorter one. */
void obsrp_draw_episode(const obsrp_demand *demand, uint64_t seed, int32_t count,
                        const obsrp_orders *orders);

#endif
