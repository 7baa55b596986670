/* The relaxation as a network on a coarse grid, for tuning its prices. A return between two ticks
 * counts for both, in proportion, so the values here are close estimates but not bounds. */
#ifndef OBSRP_NETWORK_H
#define OBSRP_NETWORK_H

#include "solver/lagrangian/relaxation.h"

/* An option that starts at a certain tick. */
typedef struct {
    int32_t option, back;
    float beyond, cost;
    float chance; /* that the picker takes it, if the temperature is above 0 */
} obsrp_arc;

typedef struct {
    double future, flow;
    double idling;       /* the chance of it */
    int32_t end_of_arcs; /* they begin where the next tick's end */
    int32_t choice;      /* the best arc, or -1 to idle */
    int32_t first_due;   /* of the options that a survey looks at here, or -1 */
} obsrp_tick;

typedef struct {
    double earning;
    int32_t next_due;
    bool has_arcs;
} obsrp_account;

typedef struct {
    obsrp_relaxation *relaxation;
    const double *prices; /* by order of the problem */
    double step;
    double margin;      /* a survey keeps the arcs that come this close to their tick's best */
    double temperature; /* a choice that is this much worse is e times less likely */
    OBSRP_VECTOR(obsrp_tick) ticks;
    OBSRP_VECTOR(obsrp_arc) arcs;
    OBSRP_VECTOR(obsrp_account) accounts; /* by option */
    OBSRP_VECTOR(int32_t) used;           /* the options that have arcs */
} obsrp_time_network;

void obsrp_time_network_clear(obsrp_time_network *network);

/* Solves with all options, and chooses the arcs for what follows. Returns 0 if it cannot. */
int obsrp_survey_network(obsrp_time_network *network);

/* Solves on the chosen arcs, and counts the deliveries of each of the piece's orders. */
int obsrp_count_deliveries(obsrp_time_network *network, double *deliveries);

/* Of the bound, from the last solution. */
double obsrp_time_network_estimate(const obsrp_time_network *network);

#endif
