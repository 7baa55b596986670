/* What has happened in a shift: the picks, the tours and the paths walked, of all pickers. */
#ifndef OBSRP_RECORD_H
#define OBSRP_RECORD_H

#include "model/budget.h"
#include "online/simulator/view.h"

typedef struct {
    const obsrp_point *item; /* among the instance's items */
    double done;
    int32_t picker;
} obsrp_recorded_pick;

typedef struct {
    double time;
    obsrp_point place;
    int32_t picker;
} obsrp_recorded_corner;

/* The counts are of all pickers' picks and corners up to the tour's end. */
typedef struct {
    double end;
    int32_t picker, num_picks, num_corners;
} obsrp_recorded_tour;

/* A picker's last corner. If that only marks an interruption, also the one before, or else -1. */
typedef struct {
    int32_t last, before;
} obsrp_path_end;

/* All zero is an empty record. */
typedef struct {
    OBSRP_VECTOR(obsrp_recorded_pick) picks;
    OBSRP_VECTOR(obsrp_recorded_corner) corners;
    OBSRP_VECTOR(obsrp_recorded_tour) tours;
    OBSRP_VECTOR(obsrp_path_end) path_ends;
    double total, rounding; /* their sum is that of the finished tours' costs, to the last bit */
} obsrp_record;

/* Begins anew, with so many pickers at the depot. */
int obsrp_record_start(obsrp_record *record, obsrp_budget *budget, const obsrp_site *site);
int obsrp_record_copy(obsrp_record *to, obsrp_budget *budget, const obsrp_record *from);
void obsrp_record_clear(obsrp_record *record);

/* Notes that a picker is at a place, after a straight walk or a stay. A corner as one argument
 * would go through the stack, which costs a tenth of a simple policy's time. */
int obsrp_record_corner(obsrp_record *record, obsrp_budget *budget, const obsrp_site *site,
                        int32_t picker, double time, const obsrp_point *place, bool is_interrupted);

/* Notes that a picker delivers its cart at the view's time. */
int obsrp_record_delivery(obsrp_record *record, obsrp_budget *budget, const obsrp_view *view,
                          int32_t picker);

#endif
