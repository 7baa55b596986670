#include "solver/partition/simplex.h"

#include <string.h>

/* The variables besides the columns. Each row has a filler, which for a time row is its slack,
 * and each time row has an excess. */
#define LATENESS (-1)
#define FILLER(row) (-2 - 2 * (row))
#define EXCESS(row) (-3 - 2 * (row))

#define FORBIDDEN_COST 100.0
#define EXCESS_COST 2.0
#define LEAST_GAIN 1e-9
#define LEAST_PIVOT 1e-7
#define LEAST_VIOLATION 1e-9
/* Most vertices of a partitioning are degenerate. Uneven right-hand sides part them. */
#define PERTURBATION 1e-7
#define PIVOTS_BETWEEN_INVERSIONS 400
#define COLUMNS_A_LOOK 600

int obsrp_simplex_init(obsrp_simplex *simplex, obsrp_batches *batches, int32_t first, int32_t end)
{
    size_t rows = (size_t)(end - first + OBSRP_TIME_ROWS);
    double *numbers = obsrp_allocate(batches->budget, rows * (rows + 4), sizeof *numbers);
    *simplex = (obsrp_simplex){.batches = batches,
                               .first = first,
                               .num_orders = end - first,
                               .num_rows = (int32_t)rows,
                               .basis = obsrp_allocate(batches->budget, 2 * rows, sizeof(int32_t)),
                               .inverse = numbers};
    if (numbers == NULL || simplex->basis == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    simplex->level = numbers + rows * rows;
    simplex->dual = simplex->level + rows;
    simplex->entries = simplex->dual + rows;
    simplex->direction = simplex->entries + rows;
    return OBSRP_OK;
}

void obsrp_simplex_clear(obsrp_simplex *simplex)
{
    obsrp_release(simplex->basis);
    obsrp_release(simplex->inverse);
}

static double work_after(const obsrp_column *column, double tau)
{
    return obsrp_min(column->walk, obsrp_max(0, column->floor - tau));
}

static double right_hand_side(const obsrp_simplex *self, int32_t row)
{
    double noise = (double)(obsrp_scramble((uint64_t)row + 1) >> 11) * 0x1p-53;
    double exact = row < self->num_orders ? 1 : -self->tau[row - self->num_orders];
    return exact + PERTURBATION * noise;
}

static double cost_of(const obsrp_simplex *self, int32_t variable)
{
    if (variable >= LATENESS) {
        return variable == LATENESS ? 1 : 0;
    }
    int32_t row = (-2 - variable) / 2;
    return variable == EXCESS(row) ? EXCESS_COST : row < self->num_orders ? FORBIDDEN_COST : 0;
}

static void load_entries(obsrp_simplex *self, int32_t variable)
{
    double *entries = self->entries;
    memset(entries, 0, (size_t)self->num_rows * sizeof *entries);
    if (variable < LATENESS) {
        int32_t row = (-2 - variable) / 2;
        entries[row] = variable == FILLER(row) ? 1 : -1;
        return;
    }
    for (int32_t slot = 0; slot < OBSRP_TIME_ROWS; slot++) {
        entries[self->num_orders + slot] =
            variable == LATENESS ? -1 : work_after(&self->columns[variable], self->tau[slot]);
    }
    if (variable >= 0) {
        int32_t batch = self->columns[variable].batch;
        const int32_t *orders = obsrp_batch_orders(self->batches, batch);
        for (int32_t index = 0; index < self->batches->list.data[batch].num_orders; index++) {
            entries[orders[index] - self->first] = 1;
        }
    }
}

/* Multiplies `entries` by the inverse. */
static void apply_inverse(const obsrp_simplex *self, double *restrict product)
{
    int32_t rows = self->num_rows;
    memset(product, 0, (size_t)rows * sizeof *product);
    for (int32_t row = 0; row < rows; row++) {
        const double *restrict line = self->inverse + row * rows;
        double entry = self->entries[row];
        for (int32_t position = 0; entry != 0 && position < rows; position++) {
            product[position] += entry * line[position];
        }
    }
}

/* Brings in the variable whose `direction` has been computed. */
static int pivot(obsrp_simplex *self, int32_t variable, int32_t leaving)
{
    int32_t rows = self->num_rows, touched = 0;
    const double *restrict direction = self->direction;
    /* The levels lie right behind the inverse, and change by the same rule. */
    for (double *restrict line = self->inverse; line <= self->level; line += rows) {
        double factor = line[leaving] / direction[leaving];
        if (fabs(factor) > 1e-15) {
            for (int32_t position = 0; position < rows; position++) {
                line[position] -= factor * direction[position];
            }
            touched++;
        }
        line[leaving] = factor;
    }
    self->basis[leaving] = variable;
    self->pivots++;
    return obsrp_spend(self->batches->budget, rows * (touched + 40) / 80);
}

static void take_fillers(obsrp_simplex *self)
{
    int32_t rows = self->num_rows;
    memset(self->inverse, 0, (size_t)(rows * rows) * sizeof *self->inverse);
    for (int32_t row = 0; row < rows; row++) {
        self->basis[row] = FILLER(row);
        self->inverse[row * rows + row] = 1;
        self->level[row] = right_hand_side(self, row);
    }
}

void obsrp_simplex_restart(obsrp_simplex *simplex, obsrp_column *columns, int32_t count)
{
    simplex->num_columns = count;
    simplex->columns = columns;
    memset(simplex->tau, 0, sizeof simplex->tau);
    take_fillers(simplex);
    simplex->pivots = 0;
}

/* Builds the inverse afresh, to shed the rounding errors of many pivots. */
static int invert(obsrp_simplex *self)
{
    int32_t rows = self->num_rows, *wanted = self->basis + rows;
    double *settled = self->dual;
    memcpy(wanted, self->basis, (size_t)rows * sizeof *wanted);
    memset(settled, 0, (size_t)rows * sizeof *settled);
    take_fillers(self);
    for (int32_t index = 0; index < rows; index++) {
        if (wanted[index] < LATENESS && wanted[index] % 2 == 0) {
            settled[(-2 - wanted[index]) / 2] = 1;
        }
    }
    for (int32_t index = 0; index < rows; index++) {
        if (wanted[index] < LATENESS && wanted[index] % 2 == 0) {
            continue;
        }
        load_entries(self, wanted[index]);
        apply_inverse(self, self->direction);
        int32_t leaving = -1;
        double largest = 1e-11;
        for (int32_t position = 0; position < rows; position++) {
            if (settled[position] == 0 && fabs(self->direction[position]) > largest) {
                largest = fabs(self->direction[leaving = position]);
            }
        }
        if (leaving >= 0) {
            settled[leaving] = 1;
            OBSRP_TRY(pivot(self, wanted[index], leaving));
        }
    }
    self->pivots = 0;
    return OBSRP_OK;
}

static void compute_duals(obsrp_simplex *self)
{
    int32_t rows = self->num_rows;
    memset(self->dual, 0, (size_t)rows * sizeof *self->dual);
    for (int32_t position = 0; position < rows; position++) {
        double cost = cost_of(self, self->basis[position]);
        for (int32_t row = 0; cost != 0 && row < rows; row++) {
            self->dual[row] += cost * self->inverse[row * rows + position];
        }
    }
}

obsrp_time_duals obsrp_simplex_time_duals(const obsrp_simplex *self)
{
    obsrp_time_duals result = {0};
    for (int32_t slot = 0; slot < OBSRP_TIME_ROWS; slot++) {
        double price = -self->dual[self->num_orders + slot];
        if (price > 1e-14) {
            result.tau[result.count] = self->tau[slot];
            result.price[result.count++] = price;
            result.total += price;
        }
    }
    return result;
}

static double reduced_cost(const obsrp_simplex *self, const obsrp_time_duals *rates,
                           const obsrp_column *column)
{
    const int32_t *orders = obsrp_batch_orders(self->batches, column->batch);
    double cost = 0;
    for (int32_t index = 0; index < rates->count; index++) {
        cost += rates->price[index] * work_after(column, rates->tau[index]);
    }
    for (int32_t index = 0; index < self->batches->list.data[column->batch].num_orders; index++) {
        cost -= self->dual[orders[index] - self->first];
    }
    return cost;
}

/* Returns whether any variable gains, and then the best of those it has looked at. */
static bool choose_entering(obsrp_simplex *self, int32_t *entering)
{
    double least = 1;
    for (int32_t row = self->num_orders; row < self->num_rows; row++) {
        least += self->dual[row];
    }
    *entering = LATENESS;
    for (int32_t row = 0; row < self->num_rows; row++) {
        double cost = cost_of(self, FILLER(row)) - self->dual[row];
        *entering = cost < least ? FILLER(row) : *entering;
        least = obsrp_min(least, cost);
    }
    obsrp_time_duals rates = obsrp_simplex_time_duals(self);
    int32_t seen = 0, count = self->num_columns;
    for (; seen < count && (seen < COLUMNS_A_LOOK || least > -LEAST_GAIN); seen++) {
        self->cursor = self->cursor + 1 < count ? self->cursor + 1 : 0;
        double cost = reduced_cost(self, &rates, &self->columns[self->cursor]);
        *entering = cost < least ? self->cursor : *entering;
        least = obsrp_min(least, cost);
    }
    self->batches->budget->work += seen * (int64_t)(4 + rates.count) / 12;
    return least <= -LEAST_GAIN;
}

/* Harris's ratio test: of the positions that block at almost the same step, the firmest. */
static int32_t choose_leaving(obsrp_simplex *self)
{
    double step = INFINITY, firmest = LEAST_PIVOT;
    int32_t leaving = -1;
    for (int32_t position = 0; position < self->num_rows; position++) {
        self->level[position] = obsrp_max(self->level[position], 0);
        if (self->direction[position] > LEAST_PIVOT) {
            step = obsrp_min(step, (self->level[position] + 1e-11) / self->direction[position]);
        }
    }
    for (int32_t position = 0; position < self->num_rows; position++) {
        double rate = self->direction[position];
        if (rate > firmest && self->level[position] <= step * rate) {
            firmest = rate;
            leaving = position;
        }
    }
    return leaving;
}

static int optimise(obsrp_simplex *self)
{
    for (int32_t entering;;) {
        if (self->pivots > PIVOTS_BETWEEN_INVERSIONS) {
            OBSRP_TRY(invert(self));
        }
        compute_duals(self);
        if (!choose_entering(self, &entering)) {
            return OBSRP_OK;
        }
        load_entries(self, entering);
        apply_inverse(self, self->direction);
        int32_t leaving = choose_leaving(self);
        if (leaving < 0) {
            return OBSRP_OK;
        }
        OBSRP_TRY(pivot(self, entering, leaving));
    }
}

/* Leaves each basic variable's entry in the row for `tau` in `entries`, and returns by how much
 * the solution breaks that row. */
static double violation(obsrp_simplex *self, double tau)
{
    double sum = tau;
    for (int32_t position = 0; position < self->num_rows; position++) {
        int32_t variable = self->basis[position];
        self->entries[position] =
            variable >= 0 ? work_after(&self->columns[variable], tau) : -(variable == LATENESS);
        sum += self->entries[position] * self->level[position];
    }
    return sum;
}

/* Puts the row for `tau` in the place of the time row with the most slack, if any has some. */
static bool replace_row(obsrp_simplex *self, double tau)
{
    int32_t rows = self->num_rows, place = -1;
    for (int32_t position = 0; position < rows; position++) {
        int32_t variable = self->basis[position];
        if (variable <= FILLER(self->num_orders) && variable % 2 == 0 &&
            (place < 0 || self->level[position] > self->level[place])) {
            place = position;
        }
    }
    if (place < 0) {
        return false;
    }
    int32_t row = (-2 - self->basis[place]) / 2;
    self->tau[row - self->num_orders] = tau;
    self->level[place] = violation(self, tau) - (right_hand_side(self, row) + tau);
    for (double *line = self->inverse; line < self->level; line += rows) {
        double sum = 0;
        for (int32_t position = 0; position < rows; position++) {
            sum += self->entries[position] * line[position];
        }
        line[place] = sum;
    }
    self->inverse[row * rows + place] = -1;
    self->basis[place] = EXCESS(row);
    return true;
}

/* The rows that matter are those for the soonest start of a tour that is in use. */
static bool add_violated_row(obsrp_simplex *self)
{
    double worst = PERTURBATION + LEAST_VIOLATION, worst_tau = 1;
    for (int32_t position = 0; position < self->num_rows; position++) {
        int32_t variable = self->basis[position];
        if (variable < 0 || self->level[position] < 1e-4) {
            continue;
        }
        double tau = obsrp_min(0, self->columns[variable].floor - self->columns[variable].walk);
        bool held = false;
        for (int32_t slot = 0; slot < OBSRP_TIME_ROWS; slot++) {
            held |= fabs(self->tau[slot] - tau) < 1e-12;
        }
        double broken = held ? 0 : violation(self, tau);
        worst_tau = broken > worst ? tau : worst_tau;
        worst = obsrp_max(worst, broken);
    }
    self->batches->budget->work += self->num_rows * self->num_rows / 12;
    return worst_tau <= 0 && replace_row(self, worst_tau);
}

/* Adding up the time rows at their prices bounds the total price times the lateness. */
static double certify(obsrp_simplex *self)
{
    obsrp_time_duals rates = obsrp_simplex_time_duals(self);
    double bound = 0, least = 0, scale = obsrp_max(1, rates.total);
    for (int32_t row = 0; row < self->num_orders; row++) {
        bound += self->dual[row];
    }
    for (int32_t index = 0; index < rates.count; index++) {
        bound += rates.price[index] * rates.tau[index];
    }
    for (int32_t index = 0; index < self->num_columns; index++) {
        obsrp_column *column = &self->columns[index];
        double cost = reduced_cost(self, &rates, column);
        column->reduced_cost = obsrp_max(0, cost) / scale;
        least = obsrp_min(least, cost);
    }
    return (bound + self->num_orders * least) / scale;
}

int obsrp_simplex_solve(obsrp_simplex *simplex, double *bound)
{
    do {
        OBSRP_TRY(optimise(simplex));
    } while (add_violated_row(simplex));
    *bound = certify(simplex);
    return obsrp_spend(simplex->batches->budget, 1 + simplex->num_columns / 2);
}
