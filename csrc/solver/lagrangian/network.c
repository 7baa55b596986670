#include "solver/lagrangian/network.h"

#include <string.h>

static const struct {
    /* This keeps it within a few hundred megabytes. */
    double most_ticks;
    /* The ticks of the relaxation's grid over which the queue's length is taken, and the orders by
     * which it may be longer. */
    double queue_ticks, queue_allowance;
    /* A choice that is worse by so many times the temperature is never taken, and a smaller flow is
     * not followed. */
    double negligible, least_flow;
} NETWORK = {.most_ticks = 1e6,
             .queue_ticks = 36,
             .queue_allowance = 6,
             .negligible = 9,
             .least_flow = 1e-9};

void obsrp_time_network_clear(obsrp_time_network *network)
{
    obsrp_release(network->ticks.data);
    obsrp_release(network->arcs.data);
    obsrp_release(network->accounts.data);
    obsrp_release(network->used.data);
}

static obsrp_budget *budget_of(const obsrp_time_network *self)
{
    return self->relaxation->batches->budget;
}

static double value_of(const obsrp_time_network *self, const obsrp_arc *arc)
{
    const obsrp_tick *back = self->ticks.data + arc->back;
    return arc->cost - self->accounts.data[arc->option].earning + back[0].future +
           arc->beyond * (back[1].future - back[0].future);
}

static void earn(obsrp_time_network *self, int32_t option)
{
    const obsrp_relaxation *relaxation = self->relaxation;
    self->accounts.data[option].earning = obsrp_batch_price(
        relaxation->batches, relaxation->options.data[option].batch, self->prices);
}

static double chance_of(double excess)
{
    return excess < NETWORK.negligible ? expf((float)-excess) : 0;
}

/* Turns the tick's minimum into a soft one, which is smooth in the prices. */
static void soften(obsrp_time_network *self, obsrp_tick *now)
{
    obsrp_arc *begin = self->arcs.data + now[1].end_of_arcs;
    obsrp_arc *end = self->arcs.data + now->end_of_arcs;
    double coldness = 1 / self->temperature;
    double sum = now->idling = chance_of((now[1].future - now->future) * coldness);
    for (obsrp_arc *arc = begin; arc < end; arc++) {
        sum += arc->chance = (float)chance_of((value_of(self, arc) - now->future) * coldness);
    }
    float share = (float)(1 / sum);
    for (obsrp_arc *arc = begin; arc < end; arc++) {
        arc->chance *= share;
    }
    now->idling /= sum;
    now->future -= self->temperature * log(sum);
}

static void choose(const obsrp_time_network *self, obsrp_tick *now)
{
    double best = now[1].future;
    int32_t choice = -1;
    for (int32_t index = now[1].end_of_arcs; index < now->end_of_arcs; index++) {
        double value = value_of(self, self->arcs.data + index);
        choice = value < best ? index : choice;
        best = obsrp_min(best, value);
    }
    now->future = best;
    now->flow = 0;
    now->choice = choice;
    now->idling = choice < 0;
}

static void make_due(obsrp_time_network *self, int32_t option, double at)
{
    if (at >= 0) {
        obsrp_tick *then = self->ticks.data + (int32_t)at;
        self->accounts.data[option].next_due = then->first_due;
        then->first_due = option;
    }
}

static int add_arcs(obsrp_time_network *self, int32_t at)
{
    const obsrp_relaxation *relaxation = self->relaxation;
    double time = relaxation->origin + at * self->step, rate = 1 / self->step;
    obsrp_tick *now = self->ticks.data + at;
    for (int32_t due = now->first_due; due >= 0; due = self->accounts.data[due].next_due) {
        const obsrp_tour_option *option = &relaxation->options.data[due];
        double finish = obsrp_lower_finish(option->timing, time);
        double position = obsrp_max((finish - relaxation->origin) * rate, at + 1);
        int32_t back = (int32_t)position;
        obsrp_arc arc = {due, back, (float)(position - back),
                         (float)(option->weight * finish - option->credit), 0};
        OBSRP_PUSH(budget_of(self), self->arcs, arc);
    }
    now->end_of_arcs = (int32_t)self->arcs.count;
    return obsrp_spend(budget_of(self), 1 + (now->end_of_arcs - now[1].end_of_arcs) / 2);
}

/* In a second, an option seldom gains more on the best one than the queue is long, and that is
 * about the slope of the future. Returns the gain in a tick. */
static double fastest_gain(const obsrp_time_network *self, int32_t at)
{
    double ticks = ceil(NETWORK.queue_ticks * self->relaxation->step / self->step);
    size_t later = (size_t)obsrp_min(at + ticks, (double)self->ticks.count);
    double slope = (self->ticks.data[later].future - self->ticks.data[at].future) / ticks;
    return slope + NETWORK.queue_allowance * self->step;
}

/* Keeps the arcs of a tick that are within the margin. The further an option is from it, the
 * longer it rests. One that has to wait gains nothing by a sooner start. */
static int sift_arcs(obsrp_time_network *self, int32_t at)
{
    obsrp_tick *now = self->ticks.data + at;
    double time = self->relaxation->origin + at * self->step;
    double limit = now->future + self->margin, rest = 1 / fastest_gain(self, at);
    size_t kept = (size_t)now[1].end_of_arcs;
    for (size_t index = kept; index < self->arcs.count; index++) {
        obsrp_arc arc = self->arcs.data[index];
        obsrp_account *account = &self->accounts.data[arc.option];
        obsrp_lower_timing timing = self->relaxation->options.data[arc.option].timing;
        double excess = value_of(self, &arc) - limit;
        if (time + timing.walk > timing.floor) {
            make_due(self, arc.option, at - obsrp_max(1, excess * rest));
        }
        if (excess < 0) {
            self->arcs.data[kept++] = arc;
            if (!account->has_arcs) {
                account->has_arcs = true;
                OBSRP_PUSH(budget_of(self), self->used, arc.option);
            }
        }
    }
    now->end_of_arcs = (int32_t)(self->arcs.count = kept);
    return OBSRP_OK;
}

static int prepare_survey(obsrp_time_network *self, size_t num_ticks)
{
    const obsrp_relaxation *relaxation = self->relaxation;
    OBSRP_TRY(OBSRP_RESERVE(budget_of(self), self->ticks, num_ticks + 2));
    OBSRP_TRY(OBSRP_RESERVE(budget_of(self), self->accounts, relaxation->options.count));
    OBSRP_TRY(OBSRP_RESERVE(budget_of(self), self->arcs, 1));
    for (size_t at = 0; at < num_ticks + 2; at++) {
        self->ticks.data[at] = (obsrp_tick){.first_due = -1};
    }
    self->ticks.count = num_ticks;
    self->arcs.count = self->used.count = 0;
    for (int32_t option = 0; option < (int32_t)relaxation->options.count; option++) {
        double last_start = relaxation->options.data[option].last_start;
        earn(self, option);
        self->accounts.data[option].has_arcs = false;
        make_due(self, option, (last_start - relaxation->origin) / self->step);
    }
    return OBSRP_OK;
}

int obsrp_survey_network(obsrp_time_network *network)
{
    obsrp_relaxation *relaxation = network->relaxation;
    int listed = obsrp_list_options(relaxation, network->prices, OBSRP_LEEWAY * relaxation->step);
    double span = (relaxation->horizon - relaxation->origin) / network->step;
    if (listed <= 0 || span > NETWORK.most_ticks) {
        return listed < 0 ? listed : 0;
    }
    OBSRP_TRY(prepare_survey(network, (size_t)span + 2));
    for (int32_t at = (int32_t)network->ticks.count - 1; at >= 0; at--) {
        OBSRP_TRY(add_arcs(network, at));
        choose(network, network->ticks.data + at);
        OBSRP_TRY(sift_arcs(network, at));
        if (network->temperature > 0) {
            soften(network, network->ticks.data + at);
        }
    }
    return 1;
}

/* A batch that the best path takes on the strength of a bound gets its exact routes. */
static int send_flow(obsrp_time_network *self, const obsrp_arc *arc, double flow,
                     double *deliveries)
{
    obsrp_batches *batches = self->relaxation->batches;
    int32_t batch = self->relaxation->options.data[arc->option].batch;
    const int32_t *orders = obsrp_batch_orders(batches, batch);
    self->ticks.data[arc->back].flow += flow * (1 - arc->beyond);
    self->ticks.data[arc->back + 1].flow += flow * arc->beyond;
    for (int32_t index = 0; index < batches->list.data[batch].num_orders; index++) {
        deliveries[orders[index] - self->relaxation->task->piece.first] += flow;
    }
    return self->temperature > 0 ? OBSRP_OK : obsrp_refine_batch(batches, batch, OBSRP_CHEAP_STOPS);
}

/* The tick at which some pickers start or stop. The one after the last has no future. */
static obsrp_tick *tick_of(const obsrp_time_network *self, obsrp_arrival arrival)
{
    double position = (arrival.time - self->relaxation->origin) / self->step + 0.5;
    return self->ticks.data + (size_t)obsrp_min(position, (double)self->ticks.count);
}

/* Sends the pickers through the network. One who stops takes back a path from there on. */
static int follow_choices(obsrp_time_network *self, double *deliveries)
{
    for (int32_t index = 0; index < obsrp_count_arrivals(self->relaxation); index++) {
        obsrp_arrival arrival = obsrp_arrival_at(self->relaxation, index);
        tick_of(self, arrival)->flow += arrival.pickers;
    }
    for (obsrp_tick *now = self->ticks.data; now < self->ticks.data + self->ticks.count; now++) {
        now[1].flow += now->flow * now->idling;
        if (fabs(now->flow) < NETWORK.least_flow) {
            continue;
        }
        if (self->temperature == 0 && now->choice >= 0) {
            OBSRP_TRY(send_flow(self, self->arcs.data + now->choice, now->flow, deliveries));
        }
        for (int32_t at = now[1].end_of_arcs; self->temperature > 0 && at < now->end_of_arcs;
             at++) {
            const obsrp_arc *arc = self->arcs.data + at;
            OBSRP_TRY(send_flow(self, arc, now->flow * arc->chance, deliveries));
        }
    }
    return OBSRP_OK;
}

int obsrp_count_deliveries(obsrp_time_network *network, double *deliveries)
{
    size_t size = (size_t)obsrp_piece_size(&network->relaxation->task->piece);
    bool soft = network->temperature > 0;
    for (size_t index = 0; index < network->used.count; index++) {
        earn(network, network->used.data[index]);
    }
    for (int32_t at = (int32_t)network->ticks.count - 1; at >= 0; at--) {
        choose(network, network->ticks.data + at);
        if (soft) {
            soften(network, network->ticks.data + at);
        }
    }
    memset(deliveries, 0, size * sizeof *deliveries);
    OBSRP_TRY(follow_choices(network, deliveries));
    size_t work =
        network->arcs.count / (soft ? 2 : 8) + (network->used.count + network->ticks.count) / 2;
    return obsrp_spend(budget_of(network), (int64_t)work + 1);
}

double obsrp_time_network_estimate(const obsrp_time_network *network)
{
    const obsrp_piece *piece = &network->relaxation->task->piece;
    double sum = 0;
    for (int32_t index = 0; index < obsrp_count_arrivals(network->relaxation); index++) {
        obsrp_arrival arrival = obsrp_arrival_at(network->relaxation, index);
        sum += arrival.pickers * tick_of(network, arrival)->future;
    }
    for (int32_t order = piece->first; order < piece->end; order++) {
        sum += network->prices[order];
    }
    return sum;
}
