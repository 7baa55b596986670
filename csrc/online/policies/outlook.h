/* How the work that waits compares with the time that the team has for it. From this follow when
 * a picker has to set off, and how urgent each order is. All times count from now. */
#ifndef OBSRP_OUTLOOK_H
#define OBSRP_OUTLOOK_H

#include "online/simulator/view.h"

/* Orders are grouped by their deadlines, so that no decision has to sort the queue. */
#define OBSRP_DEADLINE_GROUPS 96

/* The learned numbers that decide when to set off. Each is the logarithm of a factor. */
typedef struct {
    double margin;     /* on a tour's duration: the last tour starts so long before a deadline */
    double work;       /* on the work that waits */
    double arrivals;   /* on the work that is expected to arrive before a deadline */
    double hold;       /* on the time for which an order waits where turnover costs too */
    double last_start; /* on a tour's duration: the least that has to be left of a window */
    double lateness;   /* on the lateness that an order would have in the next tour */
} obsrp_learned_caution;

typedef struct {
    double trip;  /* the mean walk to an item and back, which is the unit of prices */
    double items; /* of a mean order */
    double size;
    double tour;      /* the duration of a tour with a full cart */
    double hold;      /* an order's deadline is at most this long after its release */
    double next_tour; /* when another tour can start, if this picker starts one now */
    double can_wait;  /* the time for which no tour has to start */
    double load[OBSRP_DEADLINE_GROUPS]; /* the share of the team's time that is needed, up to 1 */
} obsrp_outlook;

/* The queue must not be empty. */
void obsrp_take_outlook(obsrp_outlook *outlook, const obsrp_learned_caution *caution,
                        const obsrp_view *view);

/* Only `next_tour` differs between the pickers. This sets it for the view's. */
void obsrp_turn_outlook(obsrp_outlook *outlook, const obsrp_view *view);

/* When an order should be delivered, or INFINITY. */
static inline double obsrp_deadline_of(const obsrp_outlook *outlook, const obsrp_view *view,
                                       const obsrp_known_order *order)
{
    double due = view->objective.tardiness > 0 ? order->due : INFINITY;
    return obsrp_min(due, order->release + outlook->hold) - view->time;
}

/* Groups are an eighth of a tour wide at a deadline in a quarter of a tour, and grow from there. */
static inline int32_t obsrp_group_of(const obsrp_outlook *outlook, double deadline)
{
    double group = 8 * sqrt(obsrp_max(deadline, 0) / outlook->tour);
    return (int32_t)obsrp_min(group, OBSRP_DEADLINE_GROUPS - 1);
}

#endif
