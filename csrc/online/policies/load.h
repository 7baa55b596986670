/* The load: the work that has been arriving for each picker and second, if every order had a tour
 * of its own. It comes from the orders seen, and needs no assumed demand. */
#ifndef OBSRP_LOAD_H
#define OBSRP_LOAD_H

#include "online/simulator/view.h"

#define OBSRP_RECENT_ORDERS 64

/* All zero has seen no order. The sums are over the orders seen, and older ones weigh less. */
typedef struct {
    double orders, size, work, gaps;
    double last_release;
    double streamed;    /* the orders that came after the first moment, which may bring a backlog */
    double least_slack; /* from an order's release to its due time */
    int64_t num_seen;
    double recent_dues[OBSRP_RECENT_ORDERS];
} obsrp_load_meter;

/* Counts the orders at the end of the queue that are new to the meter. */
void obsrp_meter_orders(obsrp_load_meter *meter, const obsrp_view *view);

/* For an empty meter with no past to go by: counts the orders in the carts and the queue, and
 * takes them to have come at `rate` for each second. With a rate of 0 it does nothing. */
void obsrp_meter_at_rate(obsrp_load_meter *meter, const obsrp_view *view, double rate);

/* The mean time of a tour for one order. */
static inline double obsrp_mean_work(const obsrp_load_meter *meter)
{
    return meter->orders > 0 ? meter->work / meter->orders : 0;
}

/* How many of the orders to come after `now` are expected to be due by `due`. None is taken to
 * get less time than any so far, or than `slack` if that is less. */
double obsrp_orders_to_come(const obsrp_load_meter *meter, double now, double due, double slack);

/* For turnover: by how much a second more of a plan delays the orders yet to come. */
double obsrp_price_of_load(const obsrp_load_meter *meter, const obsrp_picker *picker);

#endif
