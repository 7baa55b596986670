/* When the pickers work. A tour, from the start of its set-up to its return, lies in one window. */
#ifndef OBSRP_ROSTER_H
#define OBSRP_ROSTER_H

#include "model/warehouse.h"

typedef struct {
    double start, end;
} obsrp_window;

/* Borrows its arrays. The windows of picker `p` ascend, from windows[first_window[p]] up to, but
 * not including, windows[first_window[p + 1]]. Those who stay for overtime have a last window that
 * ends at INFINITY, and someone does. All zero is a team that never leaves. */
typedef struct {
    const int32_t *first_window;
    const obsrp_window *windows;
} obsrp_roster;

static inline bool obsrp_has_roster(const obsrp_roster *roster)
{
    return roster->windows != NULL;
}

/* Returns the number of the picker's windows. */
static inline int32_t obsrp_windows_of(const obsrp_roster *roster, int32_t picker,
                                       const obsrp_window **windows)
{
    static const obsrp_window open = {-INFINITY, INFINITY};
    if (!obsrp_has_roster(roster)) {
        *windows = &open;
        return 1;
    }
    *windows = roster->windows + roster->first_window[picker];
    return roster->first_window[picker + 1] - roster->first_window[picker];
}

/* Times are summed in floating point, so a tour may be back a rounding error after the end. */
static inline bool obsrp_is_back_in_time(obsrp_window window, double finish)
{
    return finish <= window.end + 1e-7 + 4e-16 * fabs(window.end);
}

#endif
