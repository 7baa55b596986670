/* For makespan: solves ever more of the last orders as a partitioning into tours. */
#include "solver/partition/program.h"

static const struct {
    int32_t first_size, most_batches; /* of a suffix */
    int32_t useful_size;              /* if it cannot bound so many orders, it is of little use */
    /* Multiples of the method's work: for the bounds, the beam, and the beam beyond its quick size.
     */
    double bounds, beam, far_beam;
} PARTITIONS = {.first_size = 12,
                .most_batches = 400000,
                .useful_size = 32,
                .bounds = 0.25,
                .beam = 4,
                .far_beam = 3};

/* How many of the last orders have been bounded, and how many solved. */
typedef struct {
    int32_t surveyed, settled;
} progress;

typedef enum { BOUND_ONLY, BACKWARDS, FAR_BACKWARDS } method;

static int32_t most_orders(const obsrp_task *task, int32_t limit)
{
    int32_t size = obsrp_piece_size(&task->piece) - obsrp_is_cart(task->problem, task->piece.first);
    return size < limit ? size : limit;
}

/* The most last orders, from `least` to `most`, that have no more than so many batches. */
static int32_t affordable(const obsrp_task *task, int32_t least, int32_t most, int32_t batches)
{
    int32_t end = task->piece.end;
    while (most > least && obsrp_count_batches(task->problem, end - most, end, batches) > batches) {
        most -= 1 + (most - least) / 4;
    }
    return most > least ? most : least;
}

static int solve_program(obsrp_program *program, method chosen)
{
    OBSRP_TRY(obsrp_solve_program(program));
    if (chosen == BOUND_ONLY || obsrp_is_proven(program->task->problem, &program->task->piece)) {
        return OBSRP_OK;
    }
    OBSRP_TRY(obsrp_sift_batches(program));
    OBSRP_TRY(obsrp_solve_program(program));
    return obsrp_search_backwards(program);
}

static int solve_suffix(obsrp_task *task, int32_t size, method chosen)
{
    obsrp_program program;
    int32_t end = task->piece.end;
    int status = obsrp_program_init(&program, task, end - size, end, task->piece.bound);
    status = status < 0 ? status : solve_program(&program, chosen);
    obsrp_program_clear(&program);
    return status;
}

/* A piece that is only a little too long to be quick is better taken whole. */
static int32_t longest_suffix(const obsrp_task *task, method chosen)
{
    if (chosen == BOUND_ONLY) {
        return most_orders(task, OBSRP_PROGRAM_ORDERS);
    }
    int32_t most = most_orders(task, OBSRP_BACKWARD_ORDERS);
    return chosen == BACKWARDS && most > OBSRP_QUICK_ORDERS * 5 / 4 ? OBSRP_QUICK_ORDERS : most;
}

/* `done` is the number of last orders that the method has dealt with. */
static int solve_suffixes(obsrp_task *task, int32_t *done, method chosen, double work)
{
    int32_t most = longest_suffix(task, chosen);
    obsrp_attempt(task, work);
    while (!obsrp_is_proven(task->problem, &task->piece)) {
        int32_t size = *done < PARTITIONS.first_size ? PARTITIONS.first_size : *done + *done / 2;
        size =
            affordable(task, *done, size + size / 8 < most ? size : most, PARTITIONS.most_batches);
        if (size == *done) {
            break;
        }
        int status = solve_suffix(task, size, chosen);
        if (status < 0) {
            return obsrp_unless_interrupted(status);
        }
        *done = size;
    }
    return OBSRP_OK;
}

int obsrp_search_partitions(obsrp_task *task, double work)
{
    const obsrp_problem *problem = task->problem;
    progress *state = obsrp_state_of(task, sizeof *state);
    if (state == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    if (obsrp_mean_solo(task) <= 1e4 * problem->tolerance) {
        return OBSRP_OK;
    }
    /* The bounds come first: once a long suffix has raised the bound, short ones are soon settled.
     */
    OBSRP_TRY(solve_suffixes(task, &state->surveyed, BOUND_ONLY, PARTITIONS.bounds * work));
    task->outlook = state->surveyed < most_orders(task, PARTITIONS.useful_size) ? OBSRP_STRUGGLING
                    : obsrp_piece_size(&task->piece) > OBSRP_BACKWARD_ORDERS    ? OBSRP_BOUNDING
                                                                                : OBSRP_SOLVING;
    if (!obsrp_uses(problem, OBSRP_PART_BEAM)) {
        return OBSRP_OK;
    }
    OBSRP_TRY(solve_suffixes(task, &state->settled, BACKWARDS, PARTITIONS.beam * work));
    return state->settled >= OBSRP_QUICK_ORDERS
               ? solve_suffixes(task, &state->settled, FAR_BACKWARDS, PARTITIONS.far_beam * work)
               : OBSRP_OK;
}
