#include "solver/driver/pieces.h"

/* Returns the piece's own value. */
static double follow_piece(const obsrp_problem *problem, const obsrp_visit *solution,
                           const obsrp_piece *piece, obsrp_progress *progress)
{
    progress->value = 0;
    obsrp_follow(problem, solution + problem->first_stop[piece->first],
                 obsrp_count_stops(problem, piece->first, piece->end), progress);
    return progress->value;
}

obsrp_piece obsrp_new_piece(const obsrp_problem *problem, const obsrp_visit *solution,
                            int32_t first, int32_t end)
{
    obsrp_piece piece = {.first = first, .end = end};
    obsrp_progress progress;
    obsrp_start_progress(problem, obsrp_start_time(problem, first), &progress);
    piece.value = follow_piece(problem, solution, &piece, &progress);
    for (int32_t order = first; order < end; order++) {
        double solo = obsrp_solo_bound(problem, order, obsrp_start_time(problem, order));
        piece.bound = obsrp_combine(problem->objective, piece.bound, solo);
    }
    return piece;
}

static obsrp_piece_record join(obsrp_piece_record before, obsrp_piece_record after,
                               double value_after)
{
    bool first_is_longer = obsrp_piece_size(&before.piece) > obsrp_piece_size(&after.piece);
    obsrp_piece_record joined = {.piece = {.first = before.piece.first,
                                           .end = after.piece.end,
                                           .value = before.piece.value + value_after,
                                           .bound = before.piece.bound + after.piece.bound},
                                 .history = first_is_longer ? before.history : after.history};
    obsrp_reopen(&joined.history);
    obsrp_history_clear(first_is_longer ? &after.history : &before.history);
    return joined;
}

int obsrp_cut_pieces(const obsrp_problem *problem, obsrp_budget *budget,
                     const obsrp_visit *solution, obsrp_pieces *pieces)
{
    obsrp_progress progress;
    obsrp_start_progress(problem, problem->opening.time, &progress);
    int32_t first = 0, end = 0;
    for (int32_t at = 0; at < problem->first_stop[problem->num_orders];) {
        for (int32_t count = obsrp_follow_tour(problem, solution + at, &progress); count > 0;
             count--) {
            int32_t order = problem->owner[solution[at++].stop];
            end = order >= end ? order + 1 : end;
        }
        bool is_last = end == problem->num_orders;
        bool idle =
            !is_last && !obsrp_counts_labour(problem->objective) &&
            obsrp_uses(problem, OBSRP_PART_PIECES) &&
            progress.free[problem->team_size - 1] + problem->reach <= problem->orders[end].release;
        if (at == problem->first_stop[end] && (is_last || idle)) {
            if (is_last || obsrp_is_sum(problem->objective)) {
                obsrp_piece_record record = {.piece =
                                                 obsrp_new_piece(problem, solution, first, end)};
                OBSRP_PUSH(budget, *pieces, record);
            }
            first = end;
        }
    }
    return OBSRP_OK;
}

void obsrp_join_pieces(const obsrp_problem *problem, const obsrp_visit *solution,
                       obsrp_pieces *pieces)
{
    size_t kept = 0;
    obsrp_progress progress;
    obsrp_start_progress(problem, problem->opening.time, &progress);
    for (size_t index = 0; index < pieces->count; index++) {
        obsrp_piece_record record = pieces->data[index];
        follow_piece(problem, solution, &record.piece, &progress);
        if (kept > 0 && progress.value > record.piece.value + obsrp_slack(problem, 1) / 8) {
            record = join(pieces->data[--kept], record, progress.value);
        }
        pieces->data[kept++] = record;
    }
    pieces->count = kept;
}
