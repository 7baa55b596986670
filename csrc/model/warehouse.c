#include "model/warehouse.h"

void obsrp_shorten_via(double *distances, size_t num_rows, size_t via)
{
    const double *onward = distances + via * num_rows;
    for (size_t from = 0; from < num_rows; from++) {
        double *row = distances + from * num_rows;
        double first_leg = row[via];
        for (size_t to = 0; to < num_rows; to++) {
            row[to] = obsrp_min(row[to], first_leg + onward[to]);
        }
    }
}
