/* Batching by learned prices. A small network gives each waiting order a price, which stands for
 * the work that it would cost later, and says when to set off. The tour is the one whose prices
 * most exceed its duration. So an awkward order is taken when it happens to fit. */
#ifndef OBSRP_PRICES_H
#define OBSRP_PRICES_H

#include "online/policies/outlook.h"
#include "online/policies/priced_tour.h"

/* What an order is like, and how urgent it is. obsrp/prices.py names them. */
#define OBSRP_NUM_TRAITS 6
#define OBSRP_NUM_URGENCIES 5

typedef struct {
    double traits[OBSRP_NUM_TRAITS], urgencies[OBSRP_NUM_URGENCIES];
} obsrp_price_inputs;

/* One bilinear layer: a price, in trips to one item, is a weighted sum of all products of a trait
 * and an urgency. */
typedef struct {
    double weights[OBSRP_NUM_TRAITS][OBSRP_NUM_URGENCIES];
    obsrp_learned_caution caution;
} obsrp_price_network;

/* A network with its scratch space, for one shift on one thread. */
typedef struct obsrp_pricer obsrp_pricer;

/* `rounds` of ruin and recreate improve each tour. Returns NULL when memory runs out. */
obsrp_pricer *obsrp_pricer_new(const obsrp_price_network *network, int32_t rounds);
void obsrp_pricer_free(obsrp_pricer *pricer);

/* The `choose` of an obsrp_custom_batching whose context is a pricer. */
int obsrp_batch_by_prices(void *pricer, obsrp_plan *plan, obsrp_planner *planner,
                          const obsrp_view *view, double *until);

/* For a caller who sets the prices. If it is time for a tour, this lists the free orders' positions
 * in the planner's ranking, by deadline. It returns their number, or 0 to wait. */
int obsrp_rank_for_tour(obsrp_pricer *pricer, obsrp_planner *planner, const obsrp_view *view,
                        double *until);

/* These two may follow. The second takes the prices of the first `count` that are ranked. */
obsrp_price_inputs obsrp_price_inputs_of(const obsrp_pricer *pricer, const obsrp_view *view,
                                         const obsrp_known_order *order);
int obsrp_batch_at_prices(obsrp_pricer *pricer, obsrp_plan *plan, obsrp_planner *planner,
                          const obsrp_view *view, const double *prices, int32_t count);

#endif
