/* Tunes the relaxation's prices. From far off, it balances the deliveries of a picker who chooses
 * at random, on ever finer grids and with ever less chance. Then it climbs the true function. */
#include <string.h>

#include "solver/lagrangian/ascent.h"
#include "solver/lagrangian/lbfgs.h"
#include "solver/lagrangian/network.h"

static const struct {
    /* The first temperature, as a share of the mean price, and what each later one divides it by.
     */
    double hot, cooling;
    /* In ticks of the relaxation's grid: the last temperature, the network's longest step, and its
     * margin while the true function is climbed. */
    double cold, longest_step, margin;
    /* In multiples of the temperature: that margin and step before then, how far a price may drift
     * between surveys, and move at once, and the rounding error in an estimate. */
    double soft_margin, soft_step, trusted, longest_correction, noise;
    /* Over a pool, a cheap pricing gets this share of the work, but at least so much an order, and
     * its grid so much. */
    double pricing_share, least_pricing_work, grid_work;
    /* Once a pricing grows the pool by less than this, the next waits for this share of its work.
     */
    double thin, rest;
    /* The first step is this share of Sinkhorn's. One that loses is shortened by this, so often. */
    double damping, shortening, most_shortenings;
    /* A temperature is done once the deliveries are this close to 1, on average. */
    double balanced, pool_balanced;
    /* A survey costs as much as many steps, so these ration them. */
    int32_t most_surveys_a_temperature, soft_steps_between_surveys, steps_between_surveys;
    /* The r-algorithm's matrix grows with the square of the orders, so it takes no more than these.
     */
    int32_t most_climbing;
    /* The prices have settled once no step between two surveys moves them this many ticks. */
    double shortest_move;
} TUNING = {.hot = 0.04,
            .cooling = 3,
            .cold = 3,
            .longest_step = 9,
            .margin = 7,
            .soft_margin = 9,
            .soft_step = 0.25,
            .trusted = 2.5,
            .longest_correction = 2,
            .noise = 0.002,
            .pricing_share = 0.07,
            .least_pricing_work = 1.5e4,
            .grid_work = 150.0,
            .thin = 1.05,
            .rest = 0.2,
            .damping = 0.25,
            .shortening = 0.3,
            .most_shortenings = 4,
            .balanced = 0.007,
            .pool_balanced = 0.02,
            .most_surveys_a_temperature = 30,
            .soft_steps_between_surveys = 100,
            .steps_between_surveys = 30,
            .most_climbing = 1000,
            .shortest_move = 0.2};

typedef struct {
    obsrp_time_network network;
    obsrp_task *task;
    obsrp_tuning *tuning;
    int32_t size;
    double *prices; /* this and the rest by order of the piece */
    double *deliveries, *anchor;
    double *step, *scale, *before; /* of the last step, and the deliveries before it */
    obsrp_lbfgs lbfgs;
    int64_t next_pricing;
    double work;
} tuner;

static bool is_priced(const tuner *self, int32_t index)
{
    return obsrp_is_priced(self->network.relaxation, self->task->piece.first + index);
}

static void keep_prices(const tuner *self)
{
    memcpy(self->task->prices + self->task->piece.first, self->prices,
           (size_t)self->size * sizeof *self->prices);
}

static int generate(tuner *self)
{
    obsrp_relaxation *relaxation = self->network.relaxation;
    obsrp_cost_to_go cost_to_go = {0};
    double work =
        obsrp_max(TUNING.least_pricing_work * self->size, TUNING.pricing_share * self->work);
    relaxation->leeway = self->network.temperature;
    int status = obsrp_solve_relaxation(relaxation, self->network.prices,
                                        TUNING.grid_work * self->size, &cost_to_go);
    status = status > 0 ? obsrp_price_tours(relaxation, &cost_to_go, false, work) : status;
    obsrp_cost_to_go_clear(&cost_to_go);
    return status;
}

static int generate_if_due(tuner *self)
{
    const obsrp_budget *budget = &self->task->workspace->budget;
    const obsrp_pool *pool = self->network.relaxation->pool;
    if (pool == NULL || budget->work < self->next_pricing) {
        return OBSRP_OK;
    }
    double began = (double)budget->work, known = (double)pool->columns.count;
    OBSRP_TRY(generate(self));
    double rest = (double)pool->columns.count > TUNING.thin * known ? 0 : TUNING.rest;
    self->next_pricing = budget->work + (int64_t)(rest * ((double)budget->work - began));
    return OBSRP_OK;
}

static int survey(tuner *self)
{
    memcpy(self->anchor, self->prices, (size_t)self->size * sizeof *self->prices);
    return obsrp_survey_network(&self->network);
}

/* How far the prices are from those of the last survey. */
static double drift(const tuner *self)
{
    double most = 0;
    for (int32_t index = 0; index < self->size; index++) {
        most = obsrp_max(most, fabs(self->prices[index] - self->anchor[index]));
    }
    return most;
}

static double ceiling_of(const tuner *self)
{
    return self->tuning->pool != NULL ? self->tuning->ceiling : INFINITY;
}

/* An order's deliveries grow about exponentially with its price, which gives Sinkhorn's step as the
 * first guess. Returns the mean error in them. */
static double choose_step(tuner *self)
{
    double error = 0, most = exp(TUNING.longest_correction), longest = 0;
    self->tuning->unserved = 0;
    for (int32_t index = 0; index < self->size; index++) {
        double count = self->before[index] = self->deliveries[index];
        bool is_held = count < 1 && self->prices[index] >= ceiling_of(self);
        self->tuning->unserved += is_held ? 1 - count : 0;
        error += fabs(self->step[index] = is_held || !is_priced(self, index) ? 0 : 1 - count);
        count = obsrp_max(count, 1 / most);
        double slope = fabs(count - 1) > 1e-6 ? log(count) / (count - 1) : 1;
        self->scale[index] = is_held || !is_priced(self, index)
                                 ? 0
                                 : TUNING.damping * self->network.temperature * slope;
    }
    obsrp_lbfgs_step(&self->lbfgs, self->scale, self->step);
    for (int32_t index = 0; index < self->size; index++) {
        longest = obsrp_max(longest, fabs(self->step[index]) / self->network.temperature);
    }
    for (int32_t index = 0; index < self->size; index++) {
        self->step[index] *=
            longest > TUNING.longest_correction ? TUNING.longest_correction / longest : 1;
    }
    self->task->workspace->budget.work += 2 * self->size;
    return error / self->size;
}

/* Makes the step so many times as long as it was, from where it began. */
static void stretch_step(tuner *self, double factor)
{
    for (int32_t index = 0; index < self->size; index++) {
        self->prices[index] -= (1 - factor) * self->step[index];
        self->step[index] *= factor;
    }
}

/* Returns 0 if even a short step loses. */
static int take_step(tuner *self)
{
    obsrp_time_network *network = &self->network;
    double to_beat = obsrp_time_network_estimate(network) - TUNING.noise * network->temperature;
    for (int32_t index = 0; index < self->size; index++) {
        double price = obsrp_min(self->prices[index] + self->step[index], ceiling_of(self));
        self->step[index] = price - self->prices[index];
        self->prices[index] = price;
    }
    OBSRP_TRY(obsrp_count_deliveries(network, self->deliveries));
    for (int32_t tries = 0;
         tries < TUNING.most_shortenings && obsrp_time_network_estimate(network) < to_beat;
         tries++) {
        stretch_step(self, TUNING.shortening);
        OBSRP_TRY(obsrp_count_deliveries(network, self->deliveries));
    }
    for (int32_t index = 0; index < self->size; index++) {
        self->before[index] = self->deliveries[index] - self->before[index];
    }
    obsrp_lbfgs_update(&self->lbfgs, self->step, self->before);
    return obsrp_time_network_estimate(network) >= to_beat;
}

/* Returns 0 if the options are too many. */
static int balance(tuner *self, double temperature)
{
    obsrp_time_network *network = &self->network;
    self->next_pricing = 0;
    double tick = network->relaxation->step, error = INFINITY;
    double balanced = network->relaxation->pool ? TUNING.pool_balanced : TUNING.balanced;
    network->step =
        obsrp_min(obsrp_max(TUNING.soft_step * temperature, tick), TUNING.longest_step * tick);
    network->temperature = temperature;
    network->margin = TUNING.soft_margin * temperature;
    self->lbfgs.count = 0;
    for (int32_t round = 0; round < TUNING.most_surveys_a_temperature && error > balanced;
         round++) {
        OBSRP_TRY(generate_if_due(self));
        int surveyed = survey(self);
        if (surveyed <= 0) {
            return surveyed;
        }
        OBSRP_TRY(obsrp_count_deliveries(network, self->deliveries));
        for (int32_t step = 0;
             step < TUNING.soft_steps_between_surveys &&
             drift(self) < TUNING.trusted * temperature && (error = choose_step(self)) > balanced;
             step++) {
            int gained = take_step(self);
            OBSRP_TRY(gained);
            self->lbfgs.count = gained ? self->lbfgs.count : 0;
        }
        keep_prices(self);
    }
    return 1;
}

/* Takes steps until the next survey is due. Leaves the length of the longest in `longest`. */
static int take_steps(tuner *self, obsrp_ascent *ascent, double *longest)
{
    double *gradient = self->deliveries;
    *longest = 0;
    for (int32_t step = 0;
         step < TUNING.steps_between_surveys && drift(self) < 2 * self->network.margin; step++) {
        OBSRP_TRY(obsrp_count_deliveries(&self->network, self->deliveries));
        for (int32_t index = 0; index < self->size; index++) {
            gradient[index] = is_priced(self, index) - self->deliveries[index];
        }
        *longest = obsrp_max(*longest, obsrp_ascend(ascent, gradient, self->prices));
        OBSRP_TRY(obsrp_spend(&self->task->workspace->budget, self->size * self->size / 20));
    }
    return OBSRP_OK;
}

static int climb(tuner *self, obsrp_ascent *ascent)
{
    obsrp_time_network *network = &self->network;
    network->step = network->relaxation->step;
    network->temperature = 0;
    network->margin = TUNING.margin * network->step;
    double best = -INFINITY, longest = INFINITY;
    for (;;) {
        int surveyed = survey(self);
        if (surveyed <= 0) {
            return surveyed;
        }
        if (obsrp_time_network_estimate(network) > best) {
            best = obsrp_time_network_estimate(network);
            keep_prices(self);
        }
        if (longest < TUNING.shortest_move * network->step) {
            return 1;
        }
        OBSRP_TRY(take_steps(self, ascent, &longest));
    }
}

static int tune(tuner *self, obsrp_ascent *ascent)
{
    obsrp_tuning *tuning = self->tuning;
    if (tuning->temperature == 0) {
        for (int32_t index = 0; index < self->size; index++) {
            tuning->temperature += TUNING.hot * self->prices[index] / self->size;
        }
    }
    double coldest = TUNING.cold * self->network.relaxation->step;
    for (; tuning->temperature > coldest; tuning->temperature /= TUNING.cooling) {
        int balanced = balance(self, tuning->temperature);
        if (balanced <= 0) {
            return balanced;
        }
        /* Over a pool, the ceiling may yet rise. */
        if (tuning->unserved > 0) {
            tuning->temperature /= TUNING.cooling;
            return 0;
        }
    }
    if (tuning->unserved > 0 || self->size > TUNING.most_climbing) {
        OBSRP_TRY(balance(self, coldest / 2));
        return 0;
    }
    double stride = self->network.relaxation->step * sqrt(self->size) / 2;
    OBSRP_TRY(obsrp_ascent_init(ascent, &self->task->workspace->budget, self->size, stride));
    return climb(self, ascent);
}

int obsrp_tune_prices(obsrp_relaxation *relaxation)
{
    obsrp_task *task = relaxation->task;
    if (relaxation->tuning->tuned || !obsrp_uses(task->problem, OBSRP_PART_PRICES)) {
        return OBSRP_OK;
    }
    size_t size = (size_t)obsrp_piece_size(&task->piece), end = (size_t)task->piece.end;
    double *numbers = obsrp_allocate(&task->workspace->budget, end + 5 * size, sizeof *numbers);
    if (numbers == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    tuner self = {.network = {.relaxation = relaxation, .prices = numbers},
                  .task = task,
                  .tuning = relaxation->tuning,
                  .work =
                      (double)(task->workspace->budget.allowance - task->workspace->budget.work),
                  .size = (int32_t)size,
                  .prices = numbers + task->piece.first,
                  .deliveries = numbers + end,
                  .anchor = numbers + end + size,
                  .step = numbers + end + 2 * size,
                  .scale = numbers + end + 3 * size,
                  .before = numbers + end + 4 * size};
    memcpy(self.prices, task->prices + task->piece.first, size * sizeof *numbers);
    obsrp_ascent ascent = {0};
    int status = obsrp_lbfgs_init(&self.lbfgs, &task->workspace->budget, self.size);
    status = status < 0 ? status : tune(&self, &ascent);
    obsrp_lbfgs_clear(&self.lbfgs);
    obsrp_ascent_clear(&ascent);
    obsrp_time_network_clear(&self.network);
    obsrp_release(numbers);
    relaxation->tuning->tuned = status > 0;
    return obsrp_unless_interrupted(status);
}
