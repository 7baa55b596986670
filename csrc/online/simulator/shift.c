#include "online/simulator/shift.h"

#include <stdlib.h>

/* It may outlive the shift that made it, and so has a budget of its own. */
struct obsrp_shift_orders {
    atomic_int num_shifts;
    obsrp_shift_orders
        *earlier; /* of a future that was drawn again: what the known orders point to */
    obsrp_limits no_limits;
    obsrp_budget budget;
    obsrp_stream stream;
    OBSRP_VECTOR(double) numbers; /* these three hold drawn orders */
    OBSRP_VECTOR(int32_t) first_item;
    OBSRP_VECTOR(obsrp_point) items;
};

static void drop_orders(obsrp_shift *shift)
{
    obsrp_shift_orders *orders = shift->orders;
    shift->orders = NULL;
    while (orders != NULL && atomic_fetch_sub(&orders->num_shifts, 1) == 1) {
        obsrp_shift_orders *earlier = orders->earlier;
        obsrp_stream_clear(&orders->stream);
        obsrp_release(orders->numbers.data);
        obsrp_release(orders->first_item.data);
        obsrp_release(orders->items.data);
        free(orders);
        orders = earlier;
    }
}

static int own_orders(obsrp_shift *shift)
{
    if (shift->orders != NULL && shift->orders->num_shifts == 1) {
        return OBSRP_OK;
    }
    drop_orders(shift);
    if ((shift->orders = calloc(1, sizeof *shift->orders)) == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    shift->orders->num_shifts = 1;
    shift->orders->budget = obsrp_budget_new(&shift->orders->no_limits, false);
    return OBSRP_OK;
}

void obsrp_shift_clear(obsrp_shift *shift)
{
    drop_orders(shift);
    obsrp_simulator_clear(&shift->simulator);
    obsrp_record_clear(&shift->record);
}

/* With no `arrivals` it draws a whole episode, and otherwise the orders that follow them. */
static int draw_instance(obsrp_shift_orders *own, const obsrp_site *site, int32_t num_orders,
                         uint64_t seed, const obsrp_arrivals *arrivals, obsrp_instance *instance)
{
    size_t room = (size_t)num_orders + 1;
    OBSRP_TRY(OBSRP_RESERVE(&own->budget, own->numbers, 3 * room));
    OBSRP_TRY(OBSRP_RESERVE(&own->budget, own->first_item, room));
    OBSRP_TRY(OBSRP_RESERVE(&own->budget, own->items, room * (size_t)site->demand->most_items));
    double *numbers = own->numbers.data;
    obsrp_orders orders = {numbers, numbers + room, own->first_item.data, own->items.data,
                           numbers + 2 * room};
    if (arrivals == NULL) {
        obsrp_draw_episode(site->demand, seed, num_orders, &orders);
    } else {
        obsrp_random random = obsrp_random_seeded(seed, OBSRP_STREAM_FUTURES);
        orders.first_item[0] = 0;
        obsrp_draw_future(site->demand, &random, *arrivals, 0, num_orders, &orders);
    }
    *instance = (obsrp_instance){site->warehouse, site->picker,      num_orders,   orders.release,
                                 orders.size,     orders.first_item, orders.items, orders.due};
    return OBSRP_OK;
}

int obsrp_shift_start(obsrp_shift *shift, const obsrp_site *site, const obsrp_instance *instance,
                      int32_t num_orders, obsrp_objective objective, obsrp_forecast forecast,
                      uint64_t seed, obsrp_random *keys)
{
    if (!obsrp_is_objective(objective)) {
        return OBSRP_ERROR_OBJECTIVE;
    }
    OBSRP_TRY(own_orders(shift));
    if (instance == NULL) {
        OBSRP_TRY(draw_instance(shift->orders, site, num_orders, seed, NULL, &shift->instance));
    } else {
        shift->instance = *instance;
    }
    shift->decisions = 0;
    shift->simulator.stream = &shift->orders->stream;
    shift->simulator.record = &shift->record;
    OBSRP_TRY(obsrp_stream_build(&shift->orders->stream, &shift->orders->budget, &shift->instance,
                                 site->demand, forecast, seed, keys));
    return obsrp_simulator_start(&shift->simulator, site, objective, forecast);
}

int obsrp_shift_restore(obsrp_shift *shift, const obsrp_snapshot *snapshot,
                        obsrp_objective objective, obsrp_forecast forecast)
{
    OBSRP_TRY(own_orders(shift));
    shift->instance = *snapshot->instance;
    shift->decisions = 0;
    return obsrp_restore(&shift->simulator, &shift->orders->stream, &shift->orders->budget,
                         snapshot, objective, forecast);
}

int obsrp_shift_copy(obsrp_shift *to, const obsrp_shift *from)
{
    from->orders->num_shifts++;
    drop_orders(to);
    to->orders = from->orders;
    to->instance = from->instance;
    to->decisions = from->decisions;
    to->simulator.record = from->simulator.record == NULL ? NULL : &to->record;
    OBSRP_TRY(obsrp_record_copy(&to->record, to->simulator.budget, &from->record));
    return obsrp_simulator_copy(&to->simulator, &from->simulator);
}

/* Draws releases from now on, until `wanted` of them are not yet known. The view has its own orders
 * in place of those that would be. */
static int draw_unknown(obsrp_shift_orders *own, const obsrp_view *view, int32_t wanted,
                        uint64_t seed, obsrp_random *keys)
{
    const obsrp_site *site = view->site;
    obsrp_arrivals arrivals = view->arrivals;
    obsrp_arrivals_advance(site->demand, &arrivals, view->time);
    for (int32_t count = 0; own->stream.num_releases < wanted;) {
        count += wanted - own->stream.num_releases;
        obsrp_instance future;
        OBSRP_TRY(draw_instance(own, site, count, seed, &arrivals, &future));
        OBSRP_TRY(obsrp_stream_build(&own->stream, &own->budget, &future, site->demand,
                                     view->forecast, seed, keys));
        obsrp_stream_drop_known(&own->stream, view->time, view->forecast.notice);
    }
    return OBSRP_OK;
}

int obsrp_shift_redraw(obsrp_shift *to, const obsrp_shift *from, uint64_t seed, obsrp_random *keys)
{
    obsrp_simulator source = from->simulator;
    OBSRP_TRY(own_orders(to));
    obsrp_shift_orders *own = to->orders;
    own->earlier = from->orders;
    own->earlier->num_shifts++;
    /* How many of the announced orders will come is a secret too. */
    double announced = source.view.num_unreleased * (1 - source.view.forecast.false_share);
    double unknown = obsrp_max(round(source.undelivered - source.open_orders - announced), 1);
    OBSRP_TRY(
        draw_unknown(own, &source.view, source.view.closed ? 0 : (int32_t)unknown, seed, keys));
    obsrp_random random = obsrp_random_seeded(seed, OBSRP_STREAM_NOISE);
    OBSRP_TRY(obsrp_stream_draw_fates(&own->stream, &own->budget, &source.view, &random));
    obsrp_stream_sort(&own->stream);
    source.stream = &own->stream;
    source.next_event = 0;
    source.unannounced = own->stream.num_announcements;
    source.undelivered = source.open_orders + own->stream.num_releases;
    to->instance.num_orders += source.undelivered - from->simulator.undelivered;
    to->simulator.record = NULL;
    return obsrp_simulator_copy(&to->simulator, &source);
}

double obsrp_shift_value(const obsrp_shift *shift)
{
    const obsrp_view *view = &shift->simulator.view;
    return obsrp_is_sum(view->objective) ? shift->record.total + shift->record.rounding
                                         : view->time;
}
