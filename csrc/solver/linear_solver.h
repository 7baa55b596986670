/* The linear solver that column generation borrows from its caller. Python passes HiGHS.
 *
 * It holds one program to minimise, which starts empty. No bound rests on its arithmetic: the core
 * takes its duals as suggestions. The calls come from any thread, one at a time. A negative result
 * stops the solve, as a poll does. */
#ifndef OBSRP_LINEAR_SOLVER_H
#define OBSRP_LINEAR_SOLVER_H

#include <stdint.h>

typedef enum {
    OBSRP_ADD_ROWS,
    OBSRP_ADD_COLUMNS,
    OBSRP_DELETE_ROWS,
    OBSRP_DELETE_COLUMNS,
    OBSRP_BOUND_ROWS,
    OBSRP_BOUND_COLUMNS,
    OBSRP_DELETE_ALL,
} obsrp_change;

typedef enum {
    OBSRP_NEEDS_MORE_STEPS,
    OBSRP_PROGRAM_SOLVED,
    OBSRP_PROGRAM_FAILED, /* through its arithmetic: the program always has an optimum */
} obsrp_program_state;

/* Rows or columns. New ones have their entries from `starts` on in `indices` and `values`. For the
 * other changes, `indices` names them, ascending. What a change does not need may be NULL. */
typedef struct {
    int32_t count, num_entries;
    const double *cost, *lower, *upper;
    const int32_t *starts, *indices;
    const double *values;
} obsrp_lines;

typedef struct {
    void *context;
    int (*change)(void *context, obsrp_change change, const obsrp_lines *lines);
    /* Goes on from the last basis for at most `steps` steps, and leaves their number there.
     * Returns an obsrp_program_state, and if that is solved, each column's level and row's dual. */
    int (*solve)(void *context, int32_t *steps, double *levels, double *duals);
} obsrp_linear_solver;

#endif
