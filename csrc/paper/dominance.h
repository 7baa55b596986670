/* The paper's three dominance rules. Each gives a time: an order released then or later need not
 * be begun next, because something useful fits in before it. */
#ifndef OBSRP_DOMINANCE_H
#define OBSRP_DOMINANCE_H

#include "model/budget.h"
#include "model/instance.h"

enum {
    OBSRP_RULE_PICK_FIRST = 1,    /* D1: an item of the open batch fits in */
    OBSRP_RULE_DELIVER_FIRST = 2, /* D2: delivering the open batch fits in */
    OBSRP_RULE_OLDEST_FIRST = 4,  /* D3: a tour for the oldest pending order fits in */
};

/* How far ahead of the clock each rule's time is. Infinite for a rule that is off. */
typedef struct {
    double pick_first;
    double deliver_first;
    double *oldest_first; /* for each order; the caller releases it */
} obsrp_margins;

int obsrp_find_margins(const obsrp_instance *instance, unsigned rules, obsrp_budget *budget,
                       obsrp_margins *margins);

#endif
