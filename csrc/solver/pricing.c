/* Tunes the relaxation's prices on a coarse grid. A return between two ticks counts for both, in
 * proportion, so the values here are close estimates but not bounds. */
#include <string.h>

#include "solver/ascent.h"
#include "solver/relaxation.h"

/* Between two surveys of all options, the steps look only at those that came this close to the
 * best. It is counted in ticks of the grid. */
#define MARGIN 7
#define STEPS_BETWEEN_SURVEYS 30
/* The prices have settled once no step between two surveys moves them this many ticks. */
#define SHORTEST_MOVE 0.2
#define MOST_TICKS 1e6

/* An option that starts at a certain tick. */
typedef struct {
    int32_t option, back;
    float beyond, cost;
} arc;

typedef struct {
    double future, flow;
    int32_t end_of_arcs; /* they begin where the next tick's end */
    int32_t choice;      /* an arc, or -1 to idle */
} tick;

typedef struct {
    obsrp_relaxation *relaxation;
    obsrp_budget *budget;
    int32_t first, size;
    double *prices; /* by order of the problem */
    double *gradient;
    OBSRP_VECTOR(tick) ticks;
    OBSRP_VECTOR(arc) arcs;
    OBSRP_VECTOR(int32_t) active;
    OBSRP_VECTOR(double) earnings; /* by option */
    OBSRP_VECTOR(int32_t) used;    /* the options that have arcs */
    OBSRP_VECTOR(bool) is_used;
} tuner;

static double value_of(const tuner *self, arc step)
{
    const tick *back = self->ticks.data + step.back;
    return step.cost - self->earnings.data[step.option] + back[0].future +
           step.beyond * (back[1].future - back[0].future);
}

static void earn(tuner *self, int32_t option)
{
    const obsrp_relaxation *relaxation = self->relaxation;
    self->earnings.data[option] = obsrp_batch_price(
        relaxation->batches, relaxation->options.data[option].batch, self->prices);
}

/* Appends the arcs of the active options at a tick, and retires those that cannot start sooner. */
static int add_arcs(tuner *self, int32_t at)
{
    const obsrp_relaxation *relaxation = self->relaxation;
    double time = relaxation->origin + at * relaxation->step, rate = 1 / relaxation->step;
    size_t kept = 0;
    OBSRP_TRY(OBSRP_RESERVE(self->budget, self->arcs, self->arcs.count + self->active.count));
    for (size_t index = 0; index < self->active.count; index++) {
        int32_t number = self->active.data[index];
        const obsrp_option *option = &relaxation->options.data[number];
        double finish = obsrp_finish(option->timing, time);
        double position = (finish - relaxation->origin) * rate;
        int32_t back = (int32_t)position;
        self->arcs.data[self->arcs.count++] =
            (arc){number, back, (float)(position - back),
                  (float)(option->weight * finish - option->credit)};
        self->active.data[kept] = number;
        kept += finish > option->timing.floor;
    }
    int64_t work = 1 + (int64_t)self->active.count / 3;
    self->active.count = kept;
    return obsrp_spend(self->budget, work);
}

static void choose(tuner *self, int32_t at, int32_t end)
{
    tick *now = self->ticks.data + at;
    double best = now[1].future;
    int32_t choice = -1;
    for (int32_t index = now[1].end_of_arcs; index < end; index++) {
        double value = value_of(self, self->arcs.data[index]);
        choice = value < best ? index : choice;
        best = obsrp_min(best, value);
    }
    *now = (tick){best, 0, end, choice};
}

/* Keeps the arcs of a tick that are within the margin. */
static int sift_arcs(tuner *self, int32_t at)
{
    tick *now = self->ticks.data + at;
    double limit = now->future + MARGIN * self->relaxation->step;
    size_t kept = (size_t)now[1].end_of_arcs;
    for (size_t index = kept; index < self->arcs.count; index++) {
        arc step = self->arcs.data[index];
        if (value_of(self, step) < limit) {
            self->arcs.data[kept++] = step;
            if (!self->is_used.data[step.option]) {
                self->is_used.data[step.option] = true;
                OBSRP_PUSH(self->budget, self->used, step.option);
            }
        }
    }
    now->end_of_arcs = (int32_t)(self->arcs.count = kept);
    return OBSRP_OK;
}

static int prepare_survey(tuner *self, size_t num_ticks)
{
    size_t count = self->relaxation->options.count;
    OBSRP_TRY(OBSRP_RESERVE(self->budget, self->ticks, num_ticks + 2));
    OBSRP_TRY(OBSRP_RESERVE(self->budget, self->earnings, count));
    OBSRP_TRY(OBSRP_RESERVE(self->budget, self->is_used, count));
    memset(self->ticks.data, 0, (num_ticks + 2) * sizeof(tick));
    self->ticks.count = num_ticks;
    self->arcs.count = self->active.count = self->used.count = 0;
    for (size_t option = 0; option < count; option++) {
        earn(self, (int32_t)option);
        self->is_used.data[option] = false;
    }
    return OBSRP_OK;
}

/* Solves with all options, and chooses the arcs for the next steps. Returns 0 if it cannot. */
static int survey(tuner *self)
{
    obsrp_relaxation *relaxation = self->relaxation;
    int listed = obsrp_list_options(relaxation, self->prices, MARGIN * relaxation->step);
    double span = (relaxation->horizon - relaxation->origin) / relaxation->step;
    if (listed <= 0 || span > MOST_TICKS) {
        return listed < 0 ? listed : 0;
    }
    OBSRP_TRY(prepare_survey(self, (size_t)span + 2));
    size_t reached = 0;
    for (int32_t at = (int32_t)self->ticks.count - 1; at >= 0; at--) {
        double time = relaxation->origin + at * relaxation->step;
        for (; reached < relaxation->options.count &&
               relaxation->options.data[reached].last_start >= time;
             reached++) {
            OBSRP_PUSH(self->budget, self->active, (int32_t)reached);
        }
        OBSRP_TRY(add_arcs(self, at));
        choose(self, at, (int32_t)self->arcs.count);
        OBSRP_TRY(sift_arcs(self, at));
    }
    return 1;
}

/* Sends one picker along the best choices, and counts how far each order is from one delivery.
 * A batch that the path takes on the strength of a bound gets its exact routes. */
static int follow_choices(tuner *self)
{
    const obsrp_relaxation *relaxation = self->relaxation;
    for (int32_t index = 0; index < self->size; index++) {
        self->gradient[index] = obsrp_is_priced(relaxation, self->first + index);
    }
    self->ticks.data[0].flow = 1;
    for (tick *now = self->ticks.data; now < self->ticks.data + self->ticks.count; now++) {
        if (now->choice < 0 || now->flow < 1e-9) {
            now[1].flow += now->choice < 0 ? now->flow : 0;
            continue;
        }
        arc step = self->arcs.data[now->choice];
        self->ticks.data[step.back].flow += now->flow * (1 - step.beyond);
        self->ticks.data[step.back + 1].flow += now->flow * step.beyond;
        int32_t batch = relaxation->options.data[step.option].batch;
        OBSRP_TRY(obsrp_refine_batch(relaxation->batches, batch, OBSRP_CHEAP_STOPS));
        const int32_t *orders = obsrp_batch_orders(relaxation->batches, batch);
        for (int32_t index = 0; index < relaxation->batches->list.data[batch].num_orders; index++) {
            self->gradient[orders[index] - self->first] -= now->flow;
        }
    }
    return OBSRP_OK;
}

static int solve_on_arcs(tuner *self)
{
    for (size_t index = 0; index < self->used.count; index++) {
        earn(self, self->used.data[index]);
    }
    for (int32_t at = (int32_t)self->ticks.count - 1; at >= 0; at--) {
        choose(self, at, self->ticks.data[at].end_of_arcs);
    }
    OBSRP_TRY(follow_choices(self));
    size_t size = (size_t)self->size;
    size_t work =
        self->arcs.count / 8 + (self->used.count + self->ticks.count) / 2 + size * size / 20;
    return obsrp_spend(self->budget, (int64_t)work + 1);
}

static double estimate(const tuner *self)
{
    double sum = self->ticks.data[0].future;
    for (int32_t index = 0; index < self->size; index++) {
        sum += self->prices[self->first + index];
    }
    return sum;
}

/* Takes steps until the next survey is due. Leaves the length of the longest in `longest`. */
static int take_steps(tuner *self, obsrp_ascent *ascent, double *longest)
{
    double *prices = self->prices + self->first, *anchor = self->gradient + self->size;
    double margin = MARGIN * self->relaxation->step, drift = 0;
    memcpy(anchor, prices, (size_t)self->size * sizeof *prices);
    *longest = 0;
    for (int32_t step = 0; step < STEPS_BETWEEN_SURVEYS && drift < 2 * margin; step++) {
        OBSRP_TRY(solve_on_arcs(self));
        *longest = obsrp_max(*longest, obsrp_ascend(ascent, self->gradient, prices));
        for (int32_t index = 0; index < self->size; index++) {
            drift = obsrp_max(drift, fabs(prices[index] - anchor[index]));
        }
    }
    return OBSRP_OK;
}

static int climb(tuner *self, obsrp_ascent *ascent)
{
    obsrp_task *task = self->relaxation->task;
    double best = -INFINITY, longest = INFINITY;
    for (;;) {
        int surveyed = survey(self);
        if (surveyed <= 0) {
            return surveyed;
        }
        if (estimate(self) > best) {
            best = estimate(self);
            memcpy(task->prices + self->first, self->prices + self->first,
                   (size_t)self->size * sizeof *self->prices);
        }
        if (longest < SHORTEST_MOVE * self->relaxation->step) {
            return 1;
        }
        OBSRP_TRY(take_steps(self, ascent, &longest));
    }
}

int obsrp_tune_prices(obsrp_relaxation *relaxation)
{
    const obsrp_task *task = relaxation->task;
    obsrp_budget *budget = relaxation->batches->budget;
    size_t size = (size_t)obsrp_piece_size(&task->piece);
    tuner self = {.relaxation = relaxation,
                  .budget = budget,
                  .first = task->piece.first,
                  .size = (int32_t)size,
                  .prices = obsrp_allocate(budget, (size_t)task->piece.end, sizeof(double)),
                  .gradient = obsrp_allocate(budget, 2 * size, sizeof(double))};
    obsrp_ascent ascent = {0};
    int status = obsrp_ascent_init(&ascent, budget, self.size, relaxation->step * sqrt(self.size));
    if (status >= 0 && self.prices != NULL && self.gradient != NULL) {
        memcpy(self.prices + self.first, task->prices + self.first, size * sizeof(double));
        status = climb(&self, &ascent);
    } else {
        status = OBSRP_ERROR_NO_MEMORY;
    }
    obsrp_ascent_clear(&ascent);
    obsrp_release(self.prices);
    obsrp_release(self.gradient);
    obsrp_release(self.ticks.data);
    obsrp_release(self.arcs.data);
    obsrp_release(self.active.data);
    obsrp_release(self.earnings.data);
    obsrp_release(self.used.data);
    obsrp_release(self.is_used.data);
    return status;
}
