/* The one simulator: a loop over events. An event is an order's announcement, release or
 * withdrawal, or the end of what a picker is doing. The loop stops when a picker needs a move. */
#ifndef OBSRP_SIMULATOR_H
#define OBSRP_SIMULATOR_H

#include "online/simulator/record.h"
#include "online/simulator/stream.h"

typedef struct {
    OBSRP_VECTOR(obsrp_item) items;
    OBSRP_VECTOR(obsrp_known_order) orders;
} obsrp_cart_memory;

/* All zero but for `budget` and `stream` is a simulator that has not started. */
typedef struct {
    obsrp_budget *budget;
    obsrp_view view;
    const obsrp_stream *stream;
    obsrp_record *record; /* NULL to keep none */
    bool keeps_walking;   /* news interrupts only waits, for a policy that would walk on anyway */

    size_t next_event;
    int32_t unannounced;
    int32_t undelivered; /* the orders that will come, and those that have */
    int32_t open_orders; /* released, and not yet delivered */
    double cost;         /* so far; unless the objective is linear, only of the finished tours */

    OBSRP_VECTOR(obsrp_known_order) queue;
    OBSRP_VECTOR(obsrp_picker_state) team;
    OBSRP_VECTOR(obsrp_cart_memory) carts;
} obsrp_simulator;

static inline bool obsrp_is_over(const obsrp_simulator *simulator)
{
    return simulator->undelivered == 0;
}

/* state.c */

void obsrp_simulator_clear(obsrp_simulator *simulator);

/* Goes on from a copy of `view`, with the simulator's stream as the future, and a `cost` of 0. */
int obsrp_simulator_resume(obsrp_simulator *simulator, const obsrp_view *view);

/* The copy shares the stream, and keeps its own `budget` and `record`. */
int obsrp_simulator_copy(obsrp_simulator *to, const obsrp_simulator *from);

/* The objective's value if every released order were delivered now. Sums are not divided. */
double obsrp_cost_so_far(const obsrp_simulator *simulator);

/* The picker who needs a move claims the orders of these moves, and gives up any others. */
void obsrp_simulator_claim(obsrp_simulator *simulator, const obsrp_move *moves, int32_t count);

/* Gives the claim on an order of the queue to a picker, or to OBSRP_NOBODY. */
static inline void obsrp_set_claim(obsrp_simulator *simulator, obsrp_known_order *order,
                                   int32_t picker)
{
    if (order->picker != OBSRP_NOBODY) {
        simulator->team.data[order->picker].num_claims--;
    }
    if (picker != OBSRP_NOBODY) {
        simulator->team.data[picker].num_claims++;
    }
    order->picker = (int16_t)picker;
}

/* simulator.c */

/* Starts a shift on the simulator's stream, and sets up the first tours. */
int obsrp_simulator_start(obsrp_simulator *simulator, const obsrp_site *site,
                          obsrp_objective objective, obsrp_forecast forecast);

/* Gives a move to the view's picker, and runs until some picker needs one, or the shift is over.
 * Of several who need one at the same time, the lowest number is first.
 *
 * In a team a pick claims its order, and a wait without end gives up all claims. An order goes to
 * whoever picks it first, claimed or not, and the others who were heading for it need a new move.
 *
 * A wait ends in time for the picker to be at the depot when its window ends. It then takes its
 * break, and is asked again once it has set up in the next window. Whoever gives the moves has to
 * see that a tour is back in time.
 *
 * A move that breaks a rule, or a team that waits for nothing, gives OBSRP_ERROR_BAD_ARGUMENT. */
int obsrp_simulator_step(obsrp_simulator *simulator, const obsrp_move *move);

#endif
