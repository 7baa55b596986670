#include "demand/demand.h"

void obsrp_arrivals_advance(const obsrp_demand *demand, obsrp_arrivals *arrivals, double time)
{
    if (time <= arrivals->time) {
        return;
    }
    if (arrivals->excitement > 0) {
        arrivals->excitement *= exp((arrivals->time - time) / demand->burst_time);
    }
    arrivals->time = time;
}

void obsrp_arrivals_observe(const obsrp_demand *demand, obsrp_arrivals *arrivals, double release)
{
    obsrp_arrivals_advance(demand, arrivals, release);
    if (release > 0 || demand->backlog == 0) {
        arrivals->excitement += demand->burst_share;
    }
}

static int32_t period_at(const obsrp_demand *demand, double time)
{
    if (demand->num_periods == 1) {
        return 0;
    }
    return (int32_t)fmod(floor(time / demand->period), demand->num_periods);
}

double obsrp_arrivals_rate(const obsrp_demand *demand, obsrp_arrivals arrivals)
{
    double spontaneous = demand->period_rate[period_at(demand, arrivals.time)];
    return spontaneous + arrivals.excitement / demand->burst_time;
}

/* The time by which `mass` spontaneous orders are expected, counting from `time`. */
static double spontaneous_arrival(const obsrp_demand *demand, double time, double mass)
{
    if (demand->num_periods == 1) {
        return time + mass / demand->period_rate[0];
    }
    int32_t index = period_at(demand, time);
    double span = (floor(time / demand->period) + 1) * demand->period - time;
    /* Whole cycles are skipped at once, so that a low rate costs no more than a high one. */
    time += floor(mass / demand->cycle_orders) * demand->period * demand->num_periods;
    mass = fmod(mass, demand->cycle_orders);
    while (demand->period_rate[index] == 0 || mass > demand->period_rate[index] * span) {
        mass -= demand->period_rate[index] * span;
        time += span;
        span = demand->period;
        index = (index + 1) % demand->num_periods;
    }
    return time + mass / demand->period_rate[index];
}

static double draw_release(const obsrp_demand *demand, obsrp_random *random,
                           obsrp_arrivals arrivals)
{
    double time = spontaneous_arrival(demand, arrivals.time, obsrp_random_exponential(random));
    if (demand->burst_share > 0) {
        double mass = obsrp_random_exponential(random);
        if (mass < arrivals.excitement) {
            double delay = -demand->burst_time * log(1 - mass / arrivals.excitement);
            time = obsrp_min(time, arrivals.time + delay);
        }
    }
    /* Whole milliseconds hide the last bit of `log`, which differs between C libraries. */
    return obsrp_max(ceil(time * 1000) / 1000, arrivals.time);
}

static int32_t draw_index(const double *cumulative, int32_t count, obsrp_random *random)
{
    double share = obsrp_random_uniform(random);
    int32_t low = 0;
    while (count > 1) {
        int32_t half = count / 2;
        low += cumulative[low + half - 1] <= share ? half : 0;
        count -= half;
    }
    return low;
}

obsrp_point obsrp_draw_place(const obsrp_demand *demand, obsrp_random *random)
{
    return demand->places[draw_index(demand->place_cumulative, demand->num_places, random)];
}

int32_t obsrp_draw_contents(const obsrp_demand *demand, obsrp_random *random, double *size,
                            obsrp_point *items)
{
    int32_t kind = draw_index(demand->kind_cumulative, demand->num_kinds, random);
    *size = demand->kind_size[kind];
    for (int32_t item = 0; item < demand->kind_items[kind]; item++) {
        items[item] = obsrp_draw_place(demand, random);
    }
    return demand->kind_items[kind];
}

static double next_cut_off(const obsrp_demand *demand, double time, int32_t skipped)
{
    /* A time at the end of a period belongs to that period, unless it is the start of the clock. */
    double period = demand->cut_off_period;
    double start = obsrp_max(ceil(time / period) - 1, 0) * period;
    int32_t index = 0, last = demand->num_cut_offs - 1;
    while (index <= last && start + demand->cut_offs[index] < time) {
        index++;
    }
    if (index > last) {
        start += period;
        index = 0;
    }
    return start + demand->cut_offs[index + skipped < last ? index + skipped : last];
}

double obsrp_draw_due(const obsrp_demand *demand, const obsrp_random *random, double release)
{
    if (demand->express_share > 0 && release > 0) {
        obsrp_random own = obsrp_random_seeded(~random->state, OBSRP_STREAM_ORDERS);
        if (obsrp_random_uniform(&own) < demand->express_share) {
            return round((release + demand->express_slack) * 1000) / 1000;
        }
    }
    if (demand->num_slacks == 0) {
        return INFINITY;
    }
    obsrp_random own = obsrp_random_seeded(random->state, OBSRP_STREAM_ORDERS);
    int32_t index = obsrp_random_below(&own, demand->num_slacks);
    double due = round((release + demand->due_slack[index]) * 1000) / 1000;
    if (demand->num_cut_offs == 0 || due == INFINITY) {
        return due;
    }
    return next_cut_off(demand, due,
                        draw_index(demand->choice_cumulative, demand->num_choices, &own));
}

static void draw_order(const obsrp_demand *demand, obsrp_random *random, double release,
                       int32_t order, const obsrp_orders *orders)
{
    int32_t item = orders->first_item[order];
    item += obsrp_draw_contents(demand, random, &orders->size[order], &orders->items[item]);
    orders->first_item[order + 1] = item;
    orders->release[order] = release;
    if (orders->due) {
        orders->due[order] = obsrp_draw_due(demand, random, release);
    }
}

void obsrp_draw_future(const obsrp_demand *demand, obsrp_random *random, obsrp_arrivals arrivals,
                       int32_t first, int32_t count, const obsrp_orders *orders)
{
    for (int32_t order = first; order < first + count; order++) {
        double release = draw_release(demand, random, arrivals);
        obsrp_arrivals_observe(demand, &arrivals, release);
        draw_order(demand, random, release, order, orders);
    }
}

void obsrp_draw_episode(const obsrp_demand *demand, uint64_t seed, int32_t count,
                        const obsrp_orders *orders)
{
    obsrp_random random = obsrp_random_seeded(seed, OBSRP_STREAM_ORDERS);
    orders->first_item[0] = 0;
    int32_t waiting = demand->backlog < count ? demand->backlog : count;
    for (int32_t order = 0; order < waiting; order++) {
        draw_order(demand, &random, 0, order, orders);
    }
    obsrp_draw_future(demand, &random, (obsrp_arrivals){0, 0}, waiting, count - waiting, orders);
}
