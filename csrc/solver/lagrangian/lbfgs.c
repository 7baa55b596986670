#include "solver/lagrangian/lbfgs.h"

#include <string.h>

int obsrp_lbfgs_init(obsrp_lbfgs *self, obsrp_budget *budget, int32_t size)
{
    size_t ring = OBSRP_REMEMBERED_STEPS * (size_t)size;
    *self = (obsrp_lbfgs){.size = size, .steps = obsrp_allocate(budget, 2 * ring, sizeof(double))};
    self->losses = self->steps == NULL ? NULL : self->steps + ring;
    return self->steps == NULL ? OBSRP_ERROR_NO_MEMORY : OBSRP_OK;
}

void obsrp_lbfgs_clear(obsrp_lbfgs *self)
{
    obsrp_release(self->steps);
}

static size_t place_of(const obsrp_lbfgs *self, int32_t age)
{
    return (size_t)((self->count - 1 - age) % OBSRP_REMEMBERED_STEPS) * (size_t)self->size;
}

void obsrp_lbfgs_update(obsrp_lbfgs *self, const double *step, const double *loss)
{
    self->count++;
    memcpy(self->steps + place_of(self, 0), step, (size_t)self->size * sizeof *step);
    memcpy(self->losses + place_of(self, 0), loss, (size_t)self->size * sizeof *loss);
}

/* Over the coordinates that may move. */
static double dot(const obsrp_lbfgs *self, const double *scale, const double *one,
                  const double *other)
{
    double sum = 0;
    for (int32_t index = 0; index < self->size; index++) {
        sum += scale[index] > 0 ? one[index] * other[index] : 0;
    }
    return sum;
}

static void add(const obsrp_lbfgs *self, double *to, double factor, const double *from)
{
    for (int32_t index = 0; index < self->size; index++) {
        to[index] += factor * from[index];
    }
}

/* The factor on the scales that best explains one step. */
static double fit_scale(const obsrp_lbfgs *self, const double *scale, const double *loss,
                        double bend)
{
    double sum = 0;
    for (int32_t index = 0; index < self->size; index++) {
        sum += loss[index] * scale[index] * loss[index];
    }
    return bend / sum;
}

/* Nocedal's two loops. A step along which the function does not bend down teaches nothing. */
void obsrp_lbfgs_step(const obsrp_lbfgs *self, const double *scale, double *gradient)
{
    int32_t known = self->count < OBSRP_REMEMBERED_STEPS ? self->count : OBSRP_REMEMBERED_STEPS;
    double bends[OBSRP_REMEMBERED_STEPS], weights[OBSRP_REMEMBERED_STEPS], factor = 0;
    for (int32_t age = 0; age < known; age++) {
        const double *step = self->steps + place_of(self, age),
                     *loss = self->losses + place_of(self, age);
        if ((bends[age] = dot(self, scale, step, loss)) > 1e-12) {
            weights[age] = dot(self, scale, step, gradient) / bends[age];
            add(self, gradient, -weights[age], loss);
            factor = factor > 0 ? factor : fit_scale(self, scale, loss, bends[age]);
        }
    }
    for (int32_t index = 0; index < self->size; index++) {
        gradient[index] *= (factor > 0 ? factor : 1) * scale[index];
    }
    for (int32_t age = known - 1; age >= 0; age--) {
        const double *step = self->steps + place_of(self, age),
                     *loss = self->losses + place_of(self, age);
        if (bends[age] > 1e-12) {
            add(self, gradient, weights[age] - dot(self, scale, loss, gradient) / bends[age], step);
        }
    }
    for (int32_t index = 0; index < self->size; index++) {
        gradient[index] = scale[index] > 0 ? gradient[index] : 0;
    }
}
