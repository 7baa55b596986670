/* The stream of an episode: when each order is announced and released. No policy sees it. */
#ifndef OBSRP_STREAM_H
#define OBSRP_STREAM_H

#include "model/budget.h"
#include "online/simulator/view.h"

/* Random streams of a seed, beside OBSRP_STREAM_ORDERS. */
enum {
    OBSRP_STREAM_NOISE = 1,
    OBSRP_STREAM_FALSE_ORDERS,
    OBSRP_STREAM_SEEDS,
    OBSRP_STREAM_FUTURES
};

typedef enum {
    OBSRP_ANNOUNCEMENT, /* which is the release too, if the order is `released` */
    OBSRP_RELEASE,
    OBSRP_WITHDRAWAL,
} obsrp_event_kind;

typedef struct {
    double time;
    obsrp_event_kind kind;
    int32_t rank; /* settles ties in time */
    obsrp_known_order order;
} obsrp_event;

/* All zero is an empty stream. */
typedef struct {
    OBSRP_VECTOR(obsrp_event) events;
    OBSRP_VECTOR(obsrp_point) false_items;
    int32_t num_announcements;
    int32_t num_releases;
} obsrp_stream;

void obsrp_stream_empty(obsrp_stream *stream);
void obsrp_stream_clear(obsrp_stream *stream);

int obsrp_stream_add(obsrp_stream *stream, obsrp_budget *budget, obsrp_event_kind kind, double time,
                     obsrp_known_order order);

/* Adds an order that is announced for `order.release`, and meets its `fate` at `time`. */
int obsrp_stream_add_order(obsrp_stream *stream, obsrp_budget *budget, obsrp_known_order order,
                           double notice, obsrp_event_kind fate, double time);

void obsrp_stream_sort(obsrp_stream *stream);

/* The stream of an instance. False orders come from `demand`. `keys` gives the orders' keys. */
int obsrp_stream_build(obsrp_stream *stream, obsrp_budget *budget, const obsrp_instance *instance,
                       const obsrp_demand *demand, obsrp_forecast forecast, uint64_t seed,
                       obsrp_random *keys);

/* Adds a drawn release or withdrawal for each order that the view knows and that is not released.
 */
int obsrp_stream_draw_fates(obsrp_stream *stream, obsrp_budget *budget, const obsrp_view *view,
                            obsrp_random *random);

/* Takes out all events of the orders that are announced by `time`. */
void obsrp_stream_drop_known(obsrp_stream *stream, double time, double notice);

static inline obsrp_known_order obsrp_order_at(const obsrp_instance *instance, int32_t index,
                                               uint64_t key)
{
    int32_t first = instance->first_item[index];
    return (obsrp_known_order){.places = instance->items + first,
                               .key = key,
                               .release = instance->release[index],
                               .due = instance->due[index],
                               .picker = OBSRP_NOBODY,
                               .size = instance->size[index],
                               .num_items = instance->first_item[index + 1] - first};
}

#endif
