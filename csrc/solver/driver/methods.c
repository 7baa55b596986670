#include "solver/driver/methods.h"

/* A share is a multiple of the round's work for the piece. */
typedef struct {
    bool (*applies)(const obsrp_turn *turn);
    double (*share)(const obsrp_turn *turn); /* 0 if it sits this round out */
    int (*run)(obsrp_task *task, double work);
    void (*free)(void *state); /* NULL if it keeps none */
} method;

static bool uses(const obsrp_turn *turn, obsrp_part part)
{
    return obsrp_uses(turn->task.problem, part);
}

static int32_t size_of(const obsrp_turn *turn)
{
    return obsrp_piece_size(&turn->task.piece);
}

static bool has_outlook(const obsrp_history *history, obsrp_outlook outlook)
{
    for (int32_t index = 0; index < OBSRP_NUM_METHODS; index++) {
        if (history->outlooks[index] == outlook) {
            return true;
        }
    }
    return false;
}

bool obsrp_is_relaxed(const obsrp_history *history)
{
    return has_outlook(history, OBSRP_BOUNDING) || has_outlook(history, OBSRP_SOLVING);
}

/* The suffix search */

static const struct {
    double awaiting_routes; /* its share when nothing but long routes stands before a proof */
    double superseded;      /* and once a relaxation has taken over */
} SUFFIXES = {.awaiting_routes = 6, .superseded = 1.0 / 16};

/* It adds up the optima of parts, which labour forbids. */
static bool suffixes_apply(const obsrp_turn *turn)
{
    return uses(turn, OBSRP_PART_SUFFIXES) && !obsrp_counts_labour(turn->task.problem->objective);
}

static double suffixes_share(const obsrp_turn *turn)
{
    if (has_outlook(&turn->history, OBSRP_AWAITING_ROUTES)) {
        return SUFFIXES.awaiting_routes;
    }
    return obsrp_is_relaxed(&turn->history) ? SUFFIXES.superseded : 1;
}

/* The queue bound, which takes next to no work */

static bool always(const obsrp_turn *turn)
{
    (void)turn;
    return true;
}

static double one_share(const obsrp_turn *turn)
{
    (void)turn;
    return 1;
}

/* The relaxations. They are dear to set up, so they wait for a round that can pay for that, while
 * the suffix search solves the easy pieces. */

static bool can_relax(const obsrp_turn *turn)
{
    return turn->history.outlooks[OBSRP_METHOD_SUFFIXES] != OBSRP_FINISHED;
}

static bool is_due(const obsrp_turn *turn, double least_work_an_order)
{
    return !uses(turn, OBSRP_PART_SUFFIXES) ||
           (turn->work_an_order >= least_work_an_order &&
            !has_outlook(&turn->history, OBSRP_AWAITING_ROUTES));
}

static const struct {
    double share;
    double listing_work;    /* an order, to list the batches of a cart for two */
    double listing_growth;  /* of that, with each further order in the cart */
    double generation_work; /* an order, to generate them instead */
} PRICES = {.share = 4, .listing_work = 900, .listing_growth = 7, .generation_work = 1.5e4};

static bool prices_apply(const obsrp_turn *turn)
{
    obsrp_objective objective = turn->task.problem->objective;
    bool has_batches = uses(turn, OBSRP_PART_LISTING) || uses(turn, OBSRP_PART_GENERATION);
    return has_batches && obsrp_is_sum(objective) && !obsrp_counts_labour(objective) &&
           (can_relax(turn) || obsrp_has_roster(&turn->task.problem->roster));
}

static bool prices_are_due(const obsrp_turn *turn)
{
    int32_t most_orders = turn->task.problem->most_orders;
    double least = PRICES.listing_work *
                   pow(PRICES.listing_growth, obsrp_min(most_orders, OBSRP_SMALL_CART) - 2);
    return is_due(turn, obsrp_min(least, PRICES.generation_work));
}

static double prices_share(const obsrp_turn *turn)
{
    return prices_are_due(turn) ? PRICES.share : 0;
}

static const struct {
    double least_work;   /* for the piece: below it a linear program is not worth building */
    double backlog;      /* the share of column generation if all orders are released, */
    double late_backlog; /* and if the releases may matter */
    double sets, partitions;
} MAKESPAN = {.least_work = 1e6, .backlog = 8, .late_backlog = 2, .sets = 2, .partitions = 1};

static bool is_open_makespan(const obsrp_turn *turn)
{
    return !obsrp_is_sum(turn->task.problem->objective) && can_relax(turn);
}

static bool programs_are_due(const obsrp_turn *turn)
{
    return is_due(turn, MAKESPAN.least_work / size_of(turn));
}

/* Labour has no suffix search to wait for. With this much work, most small pieces are proven. */
static const struct {
    double share, least_work;
    int32_t tiny; /* up to so many orders, the search over sets is quicker, and goes first */
} LABOUR = {.share = 8, .least_work = 3e6, .tiny = 8};

static bool backlog_applies(const obsrp_turn *turn)
{
    return can_relax(turn) &&
           (turn->history.states[OBSRP_METHOD_BACKLOG] != NULL || obsrp_has_backlog(&turn->task));
}

static double backlog_share(const obsrp_turn *turn)
{
    if (obsrp_counts_labour(turn->task.problem->objective)) {
        if (size_of(turn) <= LABOUR.tiny && uses(turn, OBSRP_PART_SETS) &&
            turn->history.outlooks[OBSRP_METHOD_SETS] == OBSRP_UNTRIED) {
            return 0;
        }
        return obsrp_max(LABOUR.share, LABOUR.least_work / (turn->work_an_order * size_of(turn)));
    }
    if (!programs_are_due(turn)) {
        return 0;
    }
    return obsrp_is_all_released(&turn->task) ? MAKESPAN.backlog : MAKESPAN.late_backlog;
}

/* The search over sets alone knows both the team and its roster. It takes what the suffix search
 * cannot prove, and a team's makespan, where it is the quicker of the two. */
static bool is_beyond_suffixes(const obsrp_problem *problem)
{
    return obsrp_has_roster(&problem->roster) || obsrp_counts_labour(problem->objective);
}

static bool sets_apply(const obsrp_turn *turn)
{
    const obsrp_problem *problem = turn->task.problem;
    if (!uses(turn, OBSRP_PART_SETS) || problem->opening.in_tour) {
        return false;
    }
    if (obsrp_is_sum(problem->objective)) {
        return is_beyond_suffixes(problem) && size_of(turn) <= OBSRP_FEW_ORDERS;
    }
    return is_beyond_suffixes(problem) || (problem->num_pickers > 1 && can_relax(turn));
}

static double sets_share(const obsrp_turn *turn)
{
    return is_beyond_suffixes(turn->task.problem) || programs_are_due(turn) ? MAKESPAN.sets : 0;
}

/* Its program prices the releases. Without any, the other methods are stronger. */
static bool partitions_apply(const obsrp_turn *turn)
{
    return uses(turn, OBSRP_PART_PARTITIONS) && is_open_makespan(turn) &&
           turn->task.problem->num_pickers == 1 && !obsrp_is_all_released(&turn->task);
}

static double partitions_share(const obsrp_turn *turn)
{
    return programs_are_due(turn) ? MAKESPAN.partitions : 0;
}

/* Prices by position list every batch of a piece, so the others get their chance first. */
static const struct {
    double share;
    int32_t most_orders, most_batches;
    double least_work; /* of a round: before that, the suffix search is likely to be quicker */
    /* It suits a deep queue, where the last order is released within this part of the time. */
    double rush;
    /* For each batch, the work that a round must have in such a piece, and in any other. */
    double work_in_a_rush, work_otherwise;
} POSITIONS = {.share = 16,
               .most_orders = 40,
               .most_batches = 110000,
               .least_work = 2e6,
               .rush = 0.75,
               .work_in_a_rush = 20,
               .work_otherwise = 1000};

static int32_t count_batches(const obsrp_turn *turn)
{
    const obsrp_piece *piece = &turn->task.piece;
    return obsrp_count_batches(turn->task.problem, piece->first, piece->end,
                               POSITIONS.most_batches);
}

static bool positions_apply(const obsrp_turn *turn)
{
    const obsrp_problem *problem = turn->task.problem;
    return uses(turn, OBSRP_PART_POSITIONS) && obsrp_is_linear(problem->objective) &&
           problem->num_pickers == 1 && !problem->opening.in_tour && can_relax(turn) &&
           size_of(turn) <= POSITIONS.most_orders && count_batches(turn) <= POSITIONS.most_batches;
}

static bool is_rush(const obsrp_task *task)
{
    const obsrp_problem *problem = task->problem;
    double start = obsrp_soonest_start(problem, task->piece.first);
    return problem->orders[task->piece.end - 1].release - start <=
           POSITIONS.rush * (obsrp_last_return(task) - start);
}

static double positions_share(const obsrp_turn *turn)
{
    double work_a_batch =
        is_rush(&turn->task) ? POSITIONS.work_in_a_rush : POSITIONS.work_otherwise;
    double least_work = obsrp_max(POSITIONS.least_work, work_a_batch * count_batches(turn));
    return is_due(turn, least_work / size_of(turn)) ? POSITIONS.share : 0;
}

/* Annealing */

static const struct {
    int32_t short_piece; /* the suffix search solves most pieces up to this size at its first try */
    int32_t long_piece;  /* beyond this size the exact searches seldom find the schedule */
    double minor, major; /* the shares where those searches will find it, and where they will not */
    double beside_bound; /* the share that lasts about as long as a relaxation on another thread */
    double bound_beside; /* of a round's work, for a bound that would take a single thread's time */
    double many_orders;  /* in a cart: in a long backlog, pricing does not get through so many */
} ANNEALING = {.bound_beside = 1.0 / 12,
               .many_orders = 9,
               .short_piece = 64,
               .long_piece = 400,
               .minor = 1.0 / 16,
               .major = 6,
               .beside_bound = 8};

static bool annealing_applies(const obsrp_turn *turn)
{
    bool has_been_tried = turn->history.outlooks[OBSRP_METHOD_QUEUE] != OBSRP_UNTRIED;
    return uses(turn, OBSRP_PART_ANNEALING) && size_of(turn) > 1 &&
           (has_been_tried || size_of(turn) > ANNEALING.short_piece);
}

static bool has_short_tours(const obsrp_task *task)
{
    const obsrp_problem *problem = task->problem;
    double stops = obsrp_count_stops(problem, task->piece.first, task->piece.end);
    return problem->most_orders <= OBSRP_SMALL_CART &&
           problem->most_orders * stops <= OBSRP_CHEAP_STOPS * obsrp_piece_size(&task->piece);
}

/* A backlog of small orders in large carts is vehicle routing, where the search does far more for
 * the gap than the bound. */
static bool is_vehicle_routing(const obsrp_turn *turn)
{
    const obsrp_task *task = &turn->task;
    if (obsrp_is_sum(task->problem->objective) || !obsrp_is_all_released(task)) {
        return false;
    }
    int32_t tours = 0;
    for (int32_t at = obsrp_count_stops(task->problem, task->piece.first, task->piece.end);
         at-- > 0;) {
        tours += task->visits[at].ends_tour;
    }
    return size_of(turn) >= ANNEALING.many_orders * tours &&
           size_of(turn) > 2 * ANNEALING.short_piece;
}

static double annealing_share(const obsrp_turn *turn)
{
    const obsrp_problem *problem = turn->task.problem;
    const obsrp_history *history = &turn->history;
    if (is_vehicle_routing(turn)) {
        return ANNEALING.beside_bound;
    }
    bool generates_for_sum = obsrp_is_sum(problem->objective) &&
                             problem->most_orders > OBSRP_SMALL_CART &&
                             !has_outlook(history, OBSRP_SOLVING) && prices_are_due(turn);
    /* On a single thread that much would leave the bound short of work. */
    if ((turn->num_threads > 1 && generates_for_sum) ||
        (turn->has_own_thread && history->outlooks[OBSRP_METHOD_BACKLOG] == OBSRP_SOLVING)) {
        return ANNEALING.beside_bound;
    }
    if (has_outlook(history, OBSRP_STRUGGLING) || has_outlook(history, OBSRP_BOUNDING) ||
        (size_of(turn) > ANNEALING.long_piece && !obsrp_is_relaxed(history))) {
        return ANNEALING.major;
    }
    /* With labour or a roster, the searches solve an easier problem, whose schedules may be poor.
     */
    bool is_searched = has_short_tours(&turn->task) && !obsrp_counts_labour(problem->objective) &&
                       !obsrp_has_roster(&problem->roster);
    return is_searched ? ANNEALING.minor : 1;
}

static const method METHODS[OBSRP_NUM_METHODS] = {
    [OBSRP_METHOD_SUFFIXES] = {suffixes_apply, suffixes_share, obsrp_search_suffixes, NULL},
    [OBSRP_METHOD_QUEUE] = {always, one_share, obsrp_bound_as_queue, NULL},
    [OBSRP_METHOD_PRICES] = {prices_apply, prices_share, obsrp_search_with_prices,
                             obsrp_prices_free},
    [OBSRP_METHOD_BACKLOG] = {backlog_applies, backlog_share, obsrp_search_backlog,
                              obsrp_backlog_free},
    [OBSRP_METHOD_SETS] = {sets_apply, sets_share, obsrp_search_sets, obsrp_release},
    [OBSRP_METHOD_PARTITIONS] = {partitions_apply, partitions_share, obsrp_search_partitions,
                                 obsrp_release},
    [OBSRP_METHOD_POSITIONS] = {positions_apply, positions_share, obsrp_search_positions,
                                obsrp_release},
    [OBSRP_METHOD_ANNEALING] = {annealing_applies, annealing_share, obsrp_anneal, NULL},
};

static bool has_more_to_do(const obsrp_turn *turn, obsrp_method index)
{
    return turn->history.outlooks[index] != OBSRP_FINISHED && METHODS[index].applies(turn);
}

static int run_method(obsrp_turn *turn, obsrp_method index)
{
    obsrp_task *task = &turn->task;
    double work = METHODS[index].share(turn) * turn->work_an_order * size_of(turn);
    task->state = turn->history.states[index];
    task->outlook = turn->history.outlooks[index];
    int status = work > 0 ? METHODS[index].run(task, work) : OBSRP_OK;
    turn->history.states[index] = task->state;
    turn->history.outlooks[index] = task->outlook;
    return status;
}

int obsrp_prove(obsrp_turn *turn)
{
    if (turn->num_threads == 1 && obsrp_can_improve(turn) && is_vehicle_routing(turn)) {
        turn->work_an_order *= ANNEALING.bound_beside;
    }
    bool is_exhausted = true;
    for (obsrp_method index = 0; index < OBSRP_METHOD_ANNEALING; index++) {
        if (!obsrp_is_open(&turn->task)) {
            return OBSRP_OK;
        }
        if (has_more_to_do(turn, index)) {
            OBSRP_TRY(run_method(turn, index));
            is_exhausted &= turn->history.outlooks[index] == OBSRP_FINISHED;
        }
    }
    turn->history.is_exhausted = is_exhausted;
    return OBSRP_OK;
}

bool obsrp_can_improve(const obsrp_turn *turn)
{
    return has_more_to_do(turn, OBSRP_METHOD_ANNEALING);
}

int obsrp_improve(obsrp_turn *turn)
{
    return run_method(turn, OBSRP_METHOD_ANNEALING);
}

void obsrp_reopen(obsrp_history *history)
{
    for (int32_t index = 0; index < OBSRP_NUM_METHODS; index++) {
        history->outlooks[index] = OBSRP_UNTRIED;
    }
    history->is_exhausted = false;
}

void obsrp_history_clear(obsrp_history *history)
{
    for (int32_t index = 0; index < OBSRP_NUM_METHODS; index++) {
        if (history->states[index] != NULL) {
            METHODS[index].free(history->states[index]);
        }
    }
    *history = (obsrp_history){0};
}
