#include "online/policies/load.h"

/* The meter remembers about so many orders for each picker, and starts as if it had seen a few at
 * a load of 1. */
#define MEMORY 80
#define PRIOR_ORDERS 8

/* In tours. A night without orders must not hide the load of the next morning. */
#define LONGEST_GAP 10

/* Fitted to simulated shifts with carts of 2 to 12. */
#define PRICE_AT_FULL_LOAD 2.5
#define PRICE_PER_ORDER 0.4
#define PRICE_OFFSET 0.1

/* A lower bound on the time of a tour for this order alone. */
static double work_of(const obsrp_site *site, const obsrp_known_order *order)
{
    double walk = 0;
    for (const obsrp_point *item = order->places; item < order->places + order->num_items; item++) {
        double out = obsrp_site_walk(site, site->warehouse.depot, *item);
        walk = obsrp_max(walk, out + obsrp_walk_home(site, *item));
    }
    return site->picker.setup_time + order->num_items * site->picker.pick_time + walk;
}

static void count_order(obsrp_load_meter *meter, const obsrp_site *site,
                        const obsrp_known_order *order)
{
    double work = work_of(site, order), kept = 1 - 1.0 / (MEMORY * site->picker.count);
    double gap = meter->orders == 0 ? work / site->picker.count
                                    : obsrp_max(order->release - meter->last_release, 0);
    bool is_streamed = meter->streamed > 0 || (meter->orders > 0 && gap > 0);
    meter->streamed = kept * meter->streamed + is_streamed;
    double slack = order->due - order->release;
    meter->least_slack = meter->num_seen > 0 ? obsrp_min(meter->least_slack, slack) : slack;
    meter->recent_dues[meter->num_seen++ % OBSRP_RECENT_ORDERS] = order->due;
    meter->orders = kept * meter->orders + 1;
    meter->size = kept * meter->size + order->size;
    meter->work = kept * meter->work + work;
    meter->gaps = kept * meter->gaps + obsrp_min(gap, LONGEST_GAP * obsrp_mean_work(meter));
    meter->last_release = obsrp_max(meter->last_release, order->release);
}

void obsrp_meter_orders(obsrp_load_meter *meter, const obsrp_view *view)
{
    int32_t first = view->queue_length;
    while (first > 0 &&
           (meter->orders == 0 || view->queue[first - 1].release > meter->last_release)) {
        first--;
    }
    for (; first < view->queue_length; first++) {
        count_order(meter, view->site, &view->queue[first]);
    }
}

void obsrp_meter_at_rate(obsrp_load_meter *meter, const obsrp_view *view, double rate)
{
    if (rate == 0) {
        return;
    }
    obsrp_meter_orders(meter, view);
    for (int32_t picker = 0; picker < view->site->picker.count; picker++) {
        const obsrp_cart *cart = &view->team[picker].cart;
        for (int32_t order = 0; order < cart->num_orders; order++) {
            count_order(meter, view->site, &cart->orders[order]);
        }
    }
    if (meter->orders > 0) {
        double orders = MEMORY * view->site->picker.count, scale = orders / meter->orders;
        meter->orders = meter->streamed = orders;
        meter->size *= scale;
        meter->work *= scale;
        meter->gaps = orders / rate;
    }
}

/* Where orders share cut-offs, the next ones are due when the last ones were. Where each has a due
 * time of its own, that counts too many. */
double obsrp_orders_to_come(const obsrp_load_meter *meter, double now, double due, double slack)
{
    double seconds = due - obsrp_min(meter->least_slack, slack) - now;
    if (seconds <= 0 || meter->gaps == 0) {
        return 0;
    }
    int64_t count = meter->num_seen < OBSRP_RECENT_ORDERS ? meter->num_seen : OBSRP_RECENT_ORDERS;
    double due_by_then = 0;
    for (int64_t index = 0; index < count; index++) {
        due_by_then += meter->recent_dues[index] <= due;
    }
    return seconds * meter->streamed / meter->gaps * due_by_then / (double)count;
}

double obsrp_price_of_load(const obsrp_load_meter *meter, const obsrp_picker *picker)
{
    if (meter->work == 0) {
        return 0;
    }
    double prior = PRIOR_ORDERS * obsrp_mean_work(meter);
    double load = (meter->work + prior) / (picker->count * meter->gaps + prior);
    /* A small cart can save little work, however long its orders wait. */
    double cartload = picker->capacity * meter->orders / meter->size;
    double price =
        obsrp_min(PRICE_AT_FULL_LOAD * load * load, PRICE_PER_ORDER * cartload - PRICE_OFFSET);
    /* In a team, another picker may be free for the next order. */
    return price / sqrt(sqrt(picker->count));
}
