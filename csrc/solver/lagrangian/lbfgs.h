/* Limited-memory BFGS, for a smooth concave function: it learns the curvature from the last steps.
 */
#ifndef OBSRP_LBFGS_H
#define OBSRP_LBFGS_H

#include "model/budget.h"

#define OBSRP_REMEMBERED_STEPS 10

typedef struct {
    int32_t size;
    int32_t count;          /* of all steps that it has learned from, or 0 to forget them */
    double *steps, *losses; /* the last ones in a ring, each with what the gradient lost over it */
} obsrp_lbfgs;

int obsrp_lbfgs_init(obsrp_lbfgs *lbfgs, obsrp_budget *budget, int32_t size);
void obsrp_lbfgs_clear(obsrp_lbfgs *lbfgs);

void obsrp_lbfgs_update(obsrp_lbfgs *lbfgs, const double *step, const double *loss);

/* Turns a gradient into the step to the top. `scale` is a first guess at each coordinate's step for
 * each unit of its gradient. One with a scale of 0 stays where it is. */
void obsrp_lbfgs_step(const obsrp_lbfgs *lbfgs, const double *scale, double *gradient);

#endif
