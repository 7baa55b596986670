/* A shift: the orders of an instance as a stream, in a simulator that keeps a record. */
#ifndef OBSRP_SHIFT_H
#define OBSRP_SHIFT_H

#include "online/simulator/snapshot.h"

typedef struct obsrp_shift_orders obsrp_shift_orders;

/* All zero but for the simulator's `budget` is ready to start. It must not move after that. */
typedef struct {
    obsrp_instance instance;
    obsrp_shift_orders *orders; /* the stream and any drawn orders, which copies share */
    obsrp_simulator simulator;
    obsrp_record record;
    int64_t decisions;
} obsrp_shift;

void obsrp_shift_clear(obsrp_shift *shift);

/* Starts on `instance`, whose arrays it borrows. If that is NULL, it draws `num_orders` orders
 * from the site's demand. The seed also decides the forecast's errors. */
int obsrp_shift_start(obsrp_shift *shift, const obsrp_site *site, const obsrp_instance *instance,
                      int32_t num_orders, obsrp_objective objective, obsrp_forecast forecast,
                      uint64_t seed, obsrp_random *keys);

/* Goes on from a snapshot, whose arrays it borrows. Such a shift keeps no record. */
int obsrp_shift_restore(obsrp_shift *shift, const obsrp_snapshot *snapshot,
                        obsrp_objective objective, obsrp_forecast forecast);

/* Either may then go on, start anew or be cleared. Pointers to items hold in both. */
int obsrp_shift_copy(obsrp_shift *to, const obsrp_shift *from);

/* Gives a fresh copy of `from` a future that is drawn from the site's demand, with about as many
 * orders. It then keeps no record, and of its instance only the number of orders holds. */
int obsrp_shift_redraw(obsrp_shift *to, const obsrp_shift *from, uint64_t seed, obsrp_random *keys);

/* The value of a finished shift. Sums are not divided. */
double obsrp_shift_value(const obsrp_shift *shift);

#endif
