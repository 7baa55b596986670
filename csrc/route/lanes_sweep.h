/* The recurrence of lanes.h. It is included once for each instruction set, which defines the type
 * `lanes_t` of WIDTH numbers, the operations on it, and KERNEL for what each function needs.
 * Sums stop at NEVER, and differences at 0. */

#define NEVER UINT16_MAX

/* The largest gap that the batch's items and each child's leave in a sub-aisle. */
KERNEL lanes_t largest_gap(const obsrp_lane_gap *gap, int32_t num_gaps, const uint16_t *items,
                           int32_t num_items)
{
    lanes_t largest = all(0);
    for (const obsrp_lane_gap *end = gap + num_gaps;
         gap < end && !is_zero(minus(all((uint16_t)(gap->high - gap->low)), largest)); gap++) {
        lanes_t low = all(gap->low), above = all(gap->high);
        for (int32_t rank = 0; rank < num_items; rank++) {
            lanes_t item = most(least(load(items + rank * WIDTH), above), low);
            largest = most(largest, minus(above, item));
            above = item;
        }
        largest = most(largest, minus(above, low));
    }
    return largest;
}

/* Fills `length` by obsrp_use, and clears the sub-aisle's slots. */
KERNEL void measure_uses(obsrp_lanes *lanes, int32_t sub_aisle, uint16_t top, lanes_t *length)
{
    const obsrp_lane_items *own = &lanes->batch[sub_aisle];
    uint16_t *slots = lanes->slots + lanes->first_slot[sub_aisle] * WIDTH;
    int32_t count = 0;
    while (!is_zero(load(slots + (count + 1) * WIDTH))) {
        count++;
    }
    lanes_t highest = most(load(slots + WIDTH), all(own->from_below));
    lanes_t below = minus(highest, all(1)), whole = all((uint16_t)(top - 1));
    lanes_t above = minus(most(load(slots), all(own->from_above)), all(1));
    lanes_t gap =
        largest_gap(lanes->gaps.data + own->first_gap, own->num_gaps, slots + WIDTH, count);
    lanes_t ends = minus(whole, gap);
    length[OBSRP_THROUGH_ONCE] = whole;
    length[OBSRP_THROUGH_TWICE] = plus(whole, whole);
    length[OBSRP_FROM_BELOW] = plus(below, below);
    length[OBSRP_FROM_ABOVE] = plus(above, above);
    length[OBSRP_FROM_BOTH_ENDS] = plus(ends, ends);
    length[OBSRP_NOT_ENTERED] = never_unless_zero(highest);
    for (int32_t slot = 0; slot <= count; slot++) {
        store(slots + slot * WIDTH, all(0));
    }
}

KERNEL void run_layer(const obsrp_lane_program *program, int32_t layer, const lanes_t *costs,
                      const lanes_t *from, lanes_t *to, int32_t num_states)
{
    const obsrp_lane_arc *arc = program->arcs.data + program->layers[layer].first_arc;
    const obsrp_lane_arc *end = program->arcs.data + program->layers[layer].end_arc;
    for (int32_t state = 0; state < num_states; state++) {
        to[state] = all(NEVER);
    }
    for (; arc < end; arc++) {
        to[arc->to] = least(to[arc->to], plus(from[arc->from], costs[arc->cost]));
    }
}

/* Returns NEVER in the lanes that have an item there. */
KERNEL lanes_t walk_sub_aisle(obsrp_lanes *lanes, int32_t column, int32_t row, const lanes_t *from,
                              lanes_t *to)
{
    const obsrp_lane_layer *layer = &lanes->program.layers[row];
    lanes_t length[OBSRP_NOT_ENTERED + 1], costs[OBSRP_LANE_COSTS];
    measure_uses(lanes, column * (lanes->program.rows - 1) + row, lanes->top[row], length);
    for (int32_t cost = 0; cost < layer->num_costs; cost++) {
        costs[cost] = all(NEVER);
        for (uint32_t uses = layer->uses[cost]; uses != 0; uses &= uses - 1) {
            costs[cost] = least(costs[cost], length[obsrp_lowest_bit(uses)]);
        }
    }
    run_layer(&lanes->program, row, costs, from, to, layer[1].num_states);
    return length[OBSRP_NOT_ENTERED];
}

KERNEL void cross(const obsrp_lane_program *program, uint16_t width, const lanes_t *from,
                  lanes_t *to)
{
    lanes_t costs[2 * OBSRP_LANE_ROWS + 1];
    costs[0] = all(0);
    for (int32_t times = 1; times <= 2 * program->rows; times++) {
        costs[times] = plus(costs[times - 1], all(width));
    }
    run_layer(program, program->rows - 1, costs, from, to, program->layers[0].num_states);
}

KERNEL bool is_empty(const obsrp_lanes *lanes, int32_t column)
{
    int32_t blocks = lanes->program.rows - 1;
    bool empty = true;
    for (int32_t at = column * blocks; at < (column + 1) * blocks; at++) {
        empty &= lanes->batch[at].from_below == 0 &&
                 is_zero(load(lanes->slots + lanes->first_slot[at] * WIDTH));
    }
    return empty;
}

/* A tour that closes at an aisle counts only if no later aisle has an item. */
KERNEL lanes_t sweep(obsrp_lanes *lanes)
{
    const obsrp_lane_program *program = &lanes->program;
    lanes_t states[2][OBSRP_LANE_STATES], shortest = all(NEVER);
    int32_t side = 0, last = -1;
    for (int32_t state = 0; state < program->layers[0].num_states; state++) {
        states[0][state] = all(state == 0 ? 0 : NEVER);
    }
    for (int32_t column = 0; column < lanes->num_columns; column++) {
        if (is_empty(lanes, column)) {
            continue;
        }
        if (last >= 0) {
            cross(program, (uint16_t)(lanes->x[column] - lanes->x[last]), states[side],
                  states[!side]);
            side = !side;
        }
        last = column;
        for (int32_t row = 0; row + 1 < program->rows; row++, side = !side) {
            shortest =
                most(shortest, walk_sub_aisle(lanes, column, row, states[side], states[!side]));
        }
        for (int32_t index = 0; index < program->num_tour_states; index++) {
            shortest = least(shortest, states[side][program->tour_states[index]]);
        }
    }
    return shortest;
}

KERNEL void route_all(obsrp_lanes *lanes, const int32_t *orders, int32_t count, double *lengths)
{
    for (int32_t first = 0; first < count; first += WIDTH) {
        int32_t used = count - first < WIDTH ? count - first : WIDTH;
        for (int32_t lane = 0; lane < used; lane++) {
            const int32_t *range = lanes->first_entry + orders[first + lane];
            const obsrp_lane_entry *end = lanes->entries.data + range[1];
            for (const obsrp_lane_entry *at = lanes->entries.data + range[0]; at < end; at++) {
                lanes->slots[at->slot * WIDTH + lane] = at->value;
            }
        }
        uint16_t units[WIDTH];
        store(units, sweep(lanes));
        for (int32_t lane = 0; lane < used; lane++) {
            lengths[first + lane] =
                lanes->approach + obsrp_max(0, units[lane] * lanes->unit - lanes->error);
        }
    }
}
