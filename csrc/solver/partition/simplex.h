/* Makespan as a linear program: choose tours that hold each order once, so that for any time
 * `tau`, tau plus the work that has to come after it is at most the makespan.
 *
 * A small primal simplex method solves it. Its arithmetic proves nothing: bounds come from its
 * duals alone, by a formula that holds for any duals. */
#ifndef OBSRP_SIMPLEX_H
#define OBSRP_SIMPLEX_H

#include "solver/core/batches.h"

/* Rows for the times `tau` come and go. This many are held at once. */
#define OBSRP_TIME_ROWS 24

/* One timing of a batch. Times are in the program's unit, from its origin. */
typedef struct {
    double walk, floor;
    double reduced_cost;
    int32_t batch;
    bool banned;
} obsrp_column;

typedef struct {
    obsrp_batches *batches;
    int32_t first, num_orders, num_rows, num_columns;
    obsrp_column *columns;
    double tau[OBSRP_TIME_ROWS];
    int32_t *basis;  /* a column, or a negative number for another variable */
    double *inverse; /* of the basis, by row and then by position */
    double *level;   /* of each basic variable */
    double *dual, *entries, *direction;
    int32_t pivots, cursor;
} obsrp_simplex;

/* The origin of time is a makespan that cannot be beaten, so the objective is never negative. */
int obsrp_simplex_init(obsrp_simplex *simplex, obsrp_batches *batches, int32_t first, int32_t end);
void obsrp_simplex_clear(obsrp_simplex *simplex);

/* Takes new columns, and forgets the basis. */
void obsrp_simplex_restart(obsrp_simplex *simplex, obsrp_column *columns, int32_t count);

/* Leaves a true bound in `bound`. A solution that uses a column costs its `reduced_cost` more, at
 * least. */
int obsrp_simplex_solve(obsrp_simplex *simplex, double *bound);

/* The time rows that have a price, which is minus their dual. */
typedef struct {
    int32_t count;
    double tau[OBSRP_TIME_ROWS], price[OBSRP_TIME_ROWS], total;
} obsrp_time_duals;

/* The bound is a constant plus the orders' duals, divided by the total price if that exceeds 1. */
obsrp_time_duals obsrp_simplex_time_duals(const obsrp_simplex *simplex);

#endif
