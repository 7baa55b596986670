/* The partition of orders into batches that costs least. For makespan a batch costs its work, as if
 * no order had to be waited for: the classic order batching problem. With labour it also costs what
 * its orders do. The search keeps its state here, and goes on in each round where it stopped. */
#ifndef OBSRP_BACKLOG_H
#define OBSRP_BACKLOG_H

#include "demand/random.h"
#include "solver/backlog/master.h"
#include "solver/core/task.h"
#include "solver/core/wide_set.h"

/* Whether two orders share a tour. With `one` below 0, whether there are over `other` tours. */
typedef struct {
    int32_t one, other;
} obsrp_question;

/* A node on the path of the branching. */
typedef struct {
    size_t num_active;
    double least_tours, most_tours;
    double bound;
    bool is_solved;
    obsrp_question question;
    bool first_answer;
    int32_t answers; /* that have been tried */
} obsrp_branch_node;

typedef struct {
    obsrp_wide_set orders; /* by their numbers in the cover */
    float whole_cost;
    float cost, share; /* its reduced cost, and that for each order */
} obsrp_cover_batch;

/* Some orders to partition, with the batches to choose from. */
typedef struct {
    int32_t size, orders[OBSRP_WIDE_SET_SIZE];
    OBSRP_VECTOR(int32_t) numbers; /* by order of the problem: its place in `orders` */
    OBSRP_VECTOR(obsrp_cover_batch) batches;
    OBSRP_VECTOR(int32_t) columns; /* that hold all other orders. There is room for more. */
} obsrp_cover;

static inline void obsrp_cover_add_order(obsrp_cover *cover, int32_t order)
{
    cover->orders[cover->numbers.data[order] = cover->size++] = order;
}

/* The passes through the whole pricing tree. */
typedef struct {
    bool is_under_way, is_lowered; /* the present one, and whether its prices are */
    int32_t subtree;               /* that it has got to */
    double work;
    double last_value, last_work; /* of the last one */
    double step;                  /* from that value to the next */
    bool is_quick;
    double total_work;
} obsrp_pass;

typedef enum {
    OBSRP_GENERATING,
    OBSRP_DIVING,
    OBSRP_CUTTING,
    OBSRP_DIVING_WITH_CUTS,
    OBSRP_LISTING,
    OBSRP_BRANCHING,
    OBSRP_DONE
} obsrp_backlog_stage;

typedef struct {
    obsrp_task *task; /* of the present round */
    obsrp_master master;
    obsrp_pricing pricing;
    obsrp_backlog_stage stage;
    double least_tours;
    /* Any real cost is the first plus a multiple of the second, if that is not 0. */
    double picking, grain;
    /* With labour `best` is a real schedule's cost, and otherwise a sum of lower timings. */
    double bound, best;
    bool team_matters;                         /* so that the master needs periods */
    OBSRP_VECTOR(int32_t) partition;           /* the best one, as columns */
    bool is_unoffered;                         /* to the task */
    OBSRP_VECTOR(int32_t) orders;              /* scratch, with room for all */
    OBSRP_VECTOR(obsrp_started_tour) sequence; /* scratch */
    double *gains; /* by order: the most that any batch which it stands for gains */

    /* generation.c */
    obsrp_duals asked; /* at which the tree is searched */
    obsrp_pass pass;
    double generation_work;
    bool *is_fixed; /* by order, in a dive */
    int32_t found;
    /* From the best pass. Here `value` allows for all reduced costs below 0. */
    obsrp_duals root;
    OBSRP_VECTOR(int32_t) support; /* the columns that were then in use */
    double before_cuts;

    /* cover.c and neighbourhoods.c */
    obsrp_cover cover;
    obsrp_random random;
    double neighbourhood_size;
    double neighbourhood_credit; /* the work that they may still take */

    /* branching.c. `active` lists every batch of any partition that costs at most `target`. */
    double target;
    double unsequenced;    /* the least bound of a partition whose best schedule is still unknown */
    double stride;         /* from one target to the next, in the shortest such steps */
    double target_work[2]; /* of the branching for this target, and for the last */
    OBSRP_VECTOR(int32_t) active;
    OBSRP_VECTOR(bool) is_active;      /* by column */
    OBSRP_VECTOR(float) reduced_costs; /* by position in `active` */
    OBSRP_VECTOR(obsrp_branch_node) path;
    double *together;
    double most_to_cover; /* a node with more columns is not worth trying by exact cover */
} obsrp_backlog;

/* The least cost, from `cost` on, that a real partition can have. */
static inline double obsrp_round_cost_up(const obsrp_backlog *backlog, double cost)
{
    double grain = backlog->grain;
    return grain > 0 ? backlog->picking + ceil((cost - backlog->picking) / grain - 1e-4) * grain
                     : cost;
}

/* The most that a better partition can cost. `best` may rest on lower timings, so it need not be a
 * cost that a real partition can have. */
static inline double obsrp_cost_to_beat(const obsrp_backlog *backlog)
{
    return obsrp_round_cost_up(backlog, backlog->best) -
           obsrp_max(0.999 * backlog->grain, 2 * backlog->master.problem->tolerance);
}

static inline bool obsrp_backlog_is_solved(const obsrp_backlog *backlog)
{
    return backlog->bound > obsrp_cost_to_beat(backlog) ||
           obsrp_is_proven(backlog->master.problem, &backlog->task->piece);
}

/* partitions.c */

void obsrp_raise_cost(obsrp_backlog *backlog, double bound);

/* Returns the batch's column in the pool. `walk` is the tree's, or 0 if it has not been there. */
int obsrp_add_batch(obsrp_backlog *backlog, const int32_t *orders, int32_t count, double walk);

/* Keeps these columns, which hold each order once, if they are the best partition yet. */
int obsrp_keep_partition(obsrp_backlog *backlog, const int32_t *columns, int32_t count);

/* The same for the master's columns above a half, if they are a partition. */
int obsrp_round_solution(obsrp_backlog *backlog);

/* The same for the task's solution, whose tours the master may get `as_columns`. */
int obsrp_take_in_solution(obsrp_backlog *backlog, bool as_columns);

/* periods.c */

void obsrp_choose_periods(const obsrp_task *task, obsrp_periods *periods);

/* sequencing.c */

/* With labour: offers a schedule for these columns, and finds a bound on all of theirs that are
 * within the cost to beat. */
int obsrp_sequence_partition(obsrp_backlog *backlog, const int32_t *columns, int32_t count,
                             double *least);

/* generation.c */

/* Solves the master over all batches, and raises the bound and `root`. */
int obsrp_generate_columns(obsrp_backlog *backlog);

/* The same over the orders that are not fixed, but it may miss columns and bounds nothing. */
int obsrp_generate_in_dive(obsrp_backlog *backlog);

/* Readies the tree for an exact search, with no limit, at these prices. */
void obsrp_set_prices(obsrp_backlog *backlog, const obsrp_duals *duals);

/* dive.c */

int obsrp_dive(obsrp_backlog *backlog, bool with_cuts);

/* cover.c */

/* Empties the cover. */
int obsrp_open_cover(obsrp_backlog *backlog);
int obsrp_add_to_cover(obsrp_backlog *backlog, const int32_t *orders, int32_t count, double cost,
                       double reduced_cost);

/* Keeps the best partition within the target, given that each costs at least `bound` plus the
 * reduced costs of its batches in the cover. Returns 0 if that takes more than `work`. */
int obsrp_search_cover(obsrp_backlog *backlog, double bound, double target, double work);

/* neighbourhoods.c. Tries one. */
int obsrp_search_neighbourhood(obsrp_backlog *backlog);

/* branching.c */

/* Lists the batches for `target`. Returns 0 if they are too many. */
int obsrp_list_columns(obsrp_backlog *backlog);

/* Returns once no partition within the target is better than the best. */
int obsrp_branch_on_pairs(obsrp_backlog *backlog);

#endif
