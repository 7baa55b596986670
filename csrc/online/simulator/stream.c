#include "online/simulator/stream.h"

#include <stdlib.h>
#include <string.h>

/* Up to here an insertion sort is quicker than qsort. */
#define FEW_EVENTS 64

void obsrp_stream_empty(obsrp_stream *stream)
{
    stream->events.count = stream->false_items.count = 0;
    stream->num_announcements = stream->num_releases = 0;
}

void obsrp_stream_clear(obsrp_stream *stream)
{
    obsrp_release(stream->events.data);
    obsrp_release(stream->false_items.data);
}

int obsrp_stream_add(obsrp_stream *stream, obsrp_budget *budget, obsrp_event_kind kind, double time,
                     obsrp_known_order order)
{
    obsrp_event event = {time, kind, (int32_t)stream->events.count, order};
    OBSRP_PUSH(budget, stream->events, event);
    stream->num_announcements += kind == OBSRP_ANNOUNCEMENT;
    stream->num_releases += kind == OBSRP_RELEASE || order.released;
    return OBSRP_OK;
}

int obsrp_stream_add_order(obsrp_stream *stream, obsrp_budget *budget, obsrp_known_order order,
                           double notice, obsrp_event_kind fate, double time)
{
    double known = obsrp_max(order.release - notice, 0);
    if (known < time) {
        OBSRP_TRY(obsrp_stream_add(stream, budget, OBSRP_ANNOUNCEMENT, known, order));
        return obsrp_stream_add(stream, budget, fate, time, order);
    }
    /* The forecast came too late. */
    order.release = time;
    order.released = true;
    return fate == OBSRP_RELEASE ? obsrp_stream_add(stream, budget, OBSRP_ANNOUNCEMENT, time, order)
                                 : OBSRP_OK;
}

/* Orders that become known together queue by their announced times, so that the sequence says
 * nothing of their true times, or of which are false. */
static bool comes_before(const obsrp_event *one, const obsrp_event *other)
{
    if (one->time != other->time) {
        return one->time < other->time;
    }
    if (one->order.release != other->order.release) {
        return one->order.release < other->order.release;
    }
    return one->rank < other->rank;
}

static int compare_events(const void *one, const void *other)
{
    return comes_before(other, one) - comes_before(one, other);
}

void obsrp_stream_sort(obsrp_stream *stream)
{
    obsrp_event *events = stream->events.data;
    for (size_t next = 1; next < stream->events.count; next++) {
        if (comes_before(&events[next - 1], &events[next])) {
            continue;
        }
        if (stream->events.count > FEW_EVENTS) {
            qsort(events, stream->events.count, sizeof *events, compare_events);
            return;
        }
        obsrp_event event = events[next];
        size_t at = next;
        for (; at > 0 && comes_before(&event, &events[at - 1]); at--) {
            events[at] = events[at - 1];
        }
        events[at] = event;
    }
}

static uint64_t mix_in(uint64_t hash, double number)
{
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return obsrp_scramble(hash ^ bits);
}

/* The error is drawn from the order itself. Drawn in turn, it would depend on the orders that
 * are released sooner but announced later. */
static double announced_time(const obsrp_known_order *order, double noise, uint64_t seed)
{
    if (noise == 0) {
        return order->release;
    }
    uint64_t hash = mix_in(mix_in(seed, order->release), order->places[0].x);
    obsrp_random random = obsrp_random_seeded(mix_in(hash, order->places[0].y), OBSRP_STREAM_NOISE);
    return obsrp_max(order->release + round(1000 * noise * obsrp_random_normal(&random)) / 1000, 0);
}

static double last_announcement(const obsrp_stream *stream)
{
    double last = -INFINITY;
    for (size_t index = 0; index < stream->events.count; index++) {
        const obsrp_event *event = &stream->events.data[index];
        last = event->kind == OBSRP_ANNOUNCEMENT ? obsrp_max(last, event->time) : last;
    }
    return last;
}

/* False orders are a Poisson stream of their own, so they say nothing of the true ones. Each is
 * withdrawn when it would have been released. Without `keys`, this only makes room for them. */
static int add_false_orders(obsrp_stream *stream, obsrp_budget *budget, const obsrp_demand *demand,
                            obsrp_forecast forecast, uint64_t seed, obsrp_random *keys)
{
    double true_rate =
        demand->cycle_orders / (demand->period * demand->num_periods * (1 - demand->burst_share));
    double mean_gap = (1 - forecast.false_share) / (forecast.false_share * true_rate);
    double closing = last_announcement(stream), announced = 0;
    obsrp_random random = obsrp_random_seeded(seed, OBSRP_STREAM_FALSE_ORDERS);
    stream->false_items.count = 0;
    for (;;) {
        announced += ceil(1000 * mean_gap * obsrp_random_exponential(&random)) / 1000;
        if (obsrp_max(announced - forecast.notice, 0) > closing) {
            return OBSRP_OK;
        }
        size_t first = stream->false_items.count;
        OBSRP_TRY(OBSRP_RESERVE(budget, stream->false_items, first + (size_t)demand->most_items));
        obsrp_point *places = stream->false_items.data + first;
        obsrp_known_order order = {.places = places, .release = announced, .picker = OBSRP_NOBODY};
        order.num_items = obsrp_draw_contents(demand, &random, &order.size, places);
        stream->false_items.count += (size_t)order.num_items;
        if (keys != NULL) {
            order.key = obsrp_random_bits(keys);
            double withdrawn = announced_time(&order, forecast.noise, seed);
            order.due = obsrp_draw_due(demand, &random, withdrawn);
            OBSRP_TRY(obsrp_stream_add_order(stream, budget, order, forecast.notice,
                                             OBSRP_WITHDRAWAL, withdrawn));
        }
    }
}

int obsrp_stream_build(obsrp_stream *stream, obsrp_budget *budget, const obsrp_instance *instance,
                       const obsrp_demand *demand, obsrp_forecast forecast, uint64_t seed,
                       obsrp_random *keys)
{
    obsrp_stream_empty(stream);
    for (int32_t index = 0; index < instance->num_orders; index++) {
        obsrp_known_order order = obsrp_order_at(instance, index, obsrp_random_bits(keys));
        order.release = announced_time(&order, forecast.noise, seed);
        OBSRP_TRY(obsrp_stream_add_order(stream, budget, order, forecast.notice, OBSRP_RELEASE,
                                         instance->release[index]));
    }
    if (forecast.false_share > 0) {
        /* The orders point into `false_items`, which must not move after the first of them. */
        OBSRP_TRY(add_false_orders(stream, budget, demand, forecast, seed, NULL));
        OBSRP_TRY(add_false_orders(stream, budget, demand, forecast, seed, keys));
    }
    obsrp_stream_sort(stream);
    return OBSRP_OK;
}

int obsrp_stream_draw_fates(obsrp_stream *stream, obsrp_budget *budget, const obsrp_view *view,
                            obsrp_random *random)
{
    obsrp_forecast forecast = view->forecast;
    for (int32_t position = 0; position < view->queue_length; position++) {
        const obsrp_known_order *order = &view->queue[position];
        if (!order->released) {
            double error = forecast.noise > 0 ? forecast.noise * obsrp_random_normal(random) : 0;
            /* A time that has passed is reflected into the future. */
            double time = order->release + error;
            time = time < view->time ? 2 * view->time - time : time;
            bool is_false = obsrp_random_uniform(random) < forecast.false_share;
            OBSRP_TRY(obsrp_stream_add(stream, budget, is_false ? OBSRP_WITHDRAWAL : OBSRP_RELEASE,
                                       time, *order));
        }
    }
    return OBSRP_OK;
}

void obsrp_stream_drop_known(obsrp_stream *stream, double time, double notice)
{
    size_t kept = 0;
    stream->num_announcements = stream->num_releases = 0;
    for (size_t index = 0; index < stream->events.count; index++) {
        obsrp_event event = stream->events.data[index];
        bool is_announcement = event.kind == OBSRP_ANNOUNCEMENT;
        if ((is_announcement ? event.time : event.order.release - notice) > time) {
            stream->events.data[kept++] = event;
            stream->num_announcements += is_announcement;
            stream->num_releases += event.kind == OBSRP_RELEASE || event.order.released;
        }
    }
    stream->events.count = kept;
}
