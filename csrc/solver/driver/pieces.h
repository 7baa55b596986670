/* Idle gaps cut a shift into pieces that can be solved apart. Their bounds always combine, and
 * their solutions do unless one runs into the next. */
#ifndef OBSRP_PIECES_H
#define OBSRP_PIECES_H

#include "solver/driver/methods.h"

typedef struct {
    obsrp_piece piece;
    obsrp_history history;
    int32_t failures; /* of annealing, in a row */
} obsrp_piece_record;

typedef OBSRP_VECTOR(obsrp_piece_record) obsrp_pieces;

/* A piece with its value in `solution`, which is the whole problem's, and its orders' solo bounds.
 */
obsrp_piece obsrp_new_piece(const obsrp_problem *problem, const obsrp_visit *solution,
                            int32_t first, int32_t end);

/* Cuts wherever `solution` leaves all pickers idle. For makespan only the last piece is kept. */
int obsrp_cut_pieces(const obsrp_problem *problem, obsrp_budget *budget,
                     const obsrp_visit *solution, obsrp_pieces *pieces);

/* Joins each piece that the one before delays to that one. */
void obsrp_join_pieces(const obsrp_problem *problem, const obsrp_visit *solution,
                       obsrp_pieces *pieces);

#endif
