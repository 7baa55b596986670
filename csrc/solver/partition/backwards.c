/* For makespan in a busy stretch: a beam that chooses the last tour first.
 *
 * The makespan is the largest, over the tours, of a tour's floor plus the walks of those after it.
 * Here a label's `first` is the last order that it has not placed, and bit `i` of its `window`
 * says whether it has placed order `first - i`. Its `value` is that largest sum so far, or a bound
 * on it, and its `time` is how much longer its walks are than their orders' shares. */
#include "solver/labels/beam.h"
#include "solver/partition/dual_bounds.h"

typedef struct {
    obsrp_wide_set orders; /* `i` is the order `i` before its last */
    obsrp_lower_timing timing;
    double waste;
    int32_t batch, count;
} tour;

typedef struct {
    obsrp_beam beam; /* first, so that a pointer to it is one to this */
    obsrp_program *program;
    const obsrp_order *orders;
    obsrp_dual_bound *dual_bounds;
    tour *tours; /* grouped by their last order */
    int32_t first_tour[OBSRP_BACKWARD_ORDERS + 1];
    double later_shares[OBSRP_BACKWARD_ORDERS + 1];
} beam_state;

static int32_t last_order_of(const obsrp_batches *batches, int32_t batch)
{
    return obsrp_batch_orders(batches, batch)[batches->list.data[batch].num_orders - 1];
}

static tour describe_tour(const beam_state *self, const obsrp_column *column)
{
    const obsrp_program *program = self->program;
    const int32_t *orders = obsrp_batch_orders(program->batches, column->batch);
    int32_t count = program->batches->list.data[column->batch].num_orders;
    obsrp_lower_timing timing = {column->walk * program->unit,
                                 program->origin + column->floor * program->unit};
    tour result = {.timing = timing, .waste = timing.walk, .batch = column->batch, .count = count};
    for (int32_t index = 0; index < count; index++) {
        obsrp_wide_set member = obsrp_wide_single(orders[count - 1] - orders[index]);
        result.orders = obsrp_wide_union(result.orders, member);
        result.waste -= self->orders[orders[index]].share;
    }
    return result;
}

static void group_tours(beam_state *self)
{
    const obsrp_program *program = self->program;
    const obsrp_column *columns = program->columns.data, *end = columns + program->columns.count;
    for (const obsrp_column *column = columns; column < end; column++) {
        self->first_tour[last_order_of(program->batches, column->batch) - program->first] +=
            !column->banned;
    }
    for (int32_t group = 1; group <= program->end - program->first; group++) {
        self->first_tour[group] += self->first_tour[group - 1];
    }
    for (const obsrp_column *column = columns; column < end; column++) {
        int32_t group = last_order_of(program->batches, column->batch) - program->first;
        if (!column->banned) {
            self->tours[--self->first_tour[group]] = describe_tour(self, column);
        }
    }
}

static obsrp_wide_set placed_by(const obsrp_label *label)
{
    return (obsrp_wide_set){label->window, label->window_high};
}

static double walks_of(const beam_state *self, const obsrp_label *label)
{
    double walks = label->time + self->later_shares[label->first + 1 - self->program->first];
    for (obsrp_wide_set placed = placed_by(label); !obsrp_wide_is_empty(placed);) {
        walks += self->orders[label->first - obsrp_wide_pop(&placed)].share;
    }
    return walks;
}

/* `orders` is the tour's, as bits of the label's window. */
static int place(beam_state *self, const obsrp_label *label, double walks, const tour *next,
                 obsrp_wide_set orders)
{
    obsrp_label_search *search = &self->beam.search;
    obsrp_label child = {.time = label->time + next->waste,
                         .value = obsrp_max(label->value, next->timing.floor + walks),
                         .first = label->first,
                         .left = label->left - next->count,
                         .parent = (int32_t)search->predecessors.count - 1,
                         .batch = next->batch};
    obsrp_wide_set placed = obsrp_wide_union(placed_by(label), orders);
    for (; placed.low & 1; placed = obsrp_wide_lower(placed)) {
        child.first--;
    }
    child.window = placed.low;
    child.window_high = placed.high;
    walks += next->timing.walk;
    double enough = obsrp_min(search->cutoff, obsrp_set_of(search, &child)->cutoff);
    for (int32_t index = 0;
         child.left > 0 && index < OBSRP_DUAL_BOUNDS_IN_USE && child.value <= enough; index++) {
        const obsrp_dual_bound *dual_bound =
            self->dual_bounds[child.first - self->program->first].in_use[index];
        double before = obsrp_apply_dual_bound(dual_bound, child.first, placed);
        child.value =
            obsrp_max(child.value, walks + obsrp_max(before, self->orders[child.first].solo.floor));
    }
    child.bound = child.value;
    OBSRP_TRY(obsrp_spend(search->batches->budget, 3));
    return obsrp_keep_label(search, child, &child.time);
}

/* Tries the tours that end `back` orders before the label's last. Those that hold that order
 * itself lower `threshold` to their soonest starts, and the others have to start later. */
static int try_group(beam_state *self, const obsrp_label *label, double walks, int32_t back,
                     double *threshold)
{
    const int32_t *range = self->first_tour + (label->first - back - self->program->first);
    double tie = self->beam.task->problem->tolerance / 8;
    for (const tour *next = self->tours + range[0]; next < self->tours + range[1]; next++) {
        obsrp_wide_set orders = obsrp_wide_raise(next->orders, back);
        double start = next->timing.floor - next->timing.walk;
        if (!obsrp_wide_overlaps(orders, placed_by(label)) && (back == 0 || start > *threshold)) {
            *threshold = back == 0 ? obsrp_min(*threshold, start + tie) : *threshold;
            OBSRP_TRY(place(self, label, walks, next, orders));
        }
    }
    return obsrp_spend(self->program->batches->budget, 1 + (range[1] - range[0]) / 8);
}

/* Some best schedule has its tours by their soonest starts. So the last of those that remain
 * either holds the last order, or starts later than the tour that does. */
static int expand(obsrp_beam *beam, obsrp_label label, const double *free)
{
    (void)free;
    beam_state *self = (beam_state *)beam;
    double walks = walks_of(self, &label), threshold = INFINITY;
    OBSRP_PUSH(self->program->batches->budget, beam->search.predecessors,
               ((obsrp_predecessor){label.parent, label.batch}));
    OBSRP_TRY(try_group(self, &label, walks, 0, &threshold));
    for (int32_t back = 1;
         back < OBSRP_BACKWARD_ORDERS && label.first - back >= self->program->first &&
         self->orders[label.first - back].release > threshold;
         back++) {
        if (!obsrp_wide_overlaps(obsrp_wide_single(back), placed_by(&label))) {
            OBSRP_TRY(try_group(self, &label, walks, back, &threshold));
        }
    }
    return OBSRP_OK;
}

static int run(beam_state *self)
{
    obsrp_program *program = self->program;
    int32_t size = program->end - program->first;
    OBSRP_TRY(obsrp_make_dual_bounds(program->task, program->first, self->dual_bounds));
    group_tours(self);
    for (int32_t index = size - 1; index >= 0; index--) {
        self->later_shares[index] =
            self->later_shares[index + 1] + self->orders[program->first + index].share;
    }
    self->beam = (obsrp_beam){.task = program->task,
                              .search = {.batches = program->batches},
                              .first = program->first,
                              .backwards = true,
                              .expand = expand};
    double bound = program->task->piece.bound;
    obsrp_label root = {.value = bound,
                        .bound = bound,
                        .first = program->end - 1,
                        .left = size,
                        .parent = -1,
                        .batch = -1};
    return obsrp_run_beams(&self->beam, root);
}

int obsrp_search_backwards(obsrp_program *program)
{
    obsrp_budget *budget = program->batches->budget;
    int32_t size = program->end - program->first;
    beam_state self = {.program = program,
                       .orders = program->task->problem->orders,
                       .dual_bounds =
                           obsrp_allocate(budget, (size_t)size, sizeof(obsrp_dual_bound)),
                       .tours = obsrp_allocate(budget, program->columns.count, sizeof(tour))};
    int status = self.dual_bounds && self.tours ? run(&self) : OBSRP_ERROR_NO_MEMORY;
    obsrp_release(self.dual_bounds);
    obsrp_release(self.tours);
    return status;
}
