#include "route/frontier.h"

#define BITS_PER_CROSSING 5
#define FRESH_PART 15

/* `part` numbers the connected parts of the route from 1, and is 0 where it does not touch. */
typedef struct {
    uint8_t part[OBSRP_MAX_FRONTIER];
    uint8_t odd[OBSRP_MAX_FRONTIER];
} crossings;

static crossings decode(uint64_t code)
{
    crossings state;
    for (int32_t row = 0; row < OBSRP_MAX_FRONTIER; row++, code >>= BITS_PER_CROSSING) {
        state.part[row] = code >> 1 & 15;
        state.odd[row] = code & 1;
    }
    return state;
}

/* Renumbers the parts in order of appearance, so that equal states have equal codes. */
static uint64_t encode(const crossings *state)
{
    uint64_t renamed[16] = {0}, parts = 0, code = 0;
    for (int32_t row = 0; row < OBSRP_MAX_FRONTIER; row++) {
        uint8_t part = state->part[row];
        if (part != 0 && renamed[part] == 0) {
            renamed[part] = ++parts;
        }
        code |= (renamed[part] << 1 | state->odd[row]) << (BITS_PER_CROSSING * row);
    }
    return code;
}

static void touch(crossings *state, int32_t row)
{
    if (state->part[row] == 0) {
        state->part[row] = (uint8_t)(FRESH_PART - row % 2);
    }
}

static void pass_through(crossings *state, int32_t row, bool once)
{
    touch(state, row);
    touch(state, row + 1);
    uint8_t upper = state->part[row + 1], lower = state->part[row];
    for (int32_t other = 0; other < OBSRP_MAX_FRONTIER; other++) {
        state->part[other] = state->part[other] == upper ? lower : state->part[other];
    }
    state->odd[row] ^= once;
    state->odd[row + 1] ^= once;
}

/* The crossing leaves the frontier, so its degree has to be even, and its part has to go on. */
static bool leave_behind(crossings *state, int32_t row)
{
    uint8_t part = state->part[row];
    state->part[row] = 0;
    bool goes_on = part == 0;
    for (int32_t other = 0; other < OBSRP_MAX_FRONTIER; other++) {
        goes_on = goes_on || state->part[other] == part;
    }
    return goes_on && !state->odd[row];
}

static bool apply(crossings *state, int32_t row, obsrp_use use)
{
    switch (use) {
    case OBSRP_THROUGH_ONCE:
    case OBSRP_THROUGH_TWICE:
        pass_through(state, row, use == OBSRP_THROUGH_ONCE);
        return true;
    case OBSRP_FROM_BELOW:
        touch(state, row);
        return true;
    case OBSRP_FROM_ABOVE:
        touch(state, row + 1);
        return true;
    case OBSRP_FROM_BOTH_ENDS:
        touch(state, row);
        touch(state, row + 1);
        return true;
    case OBSRP_ACROSS_NEVER:
        return leave_behind(state, row);
    case OBSRP_ACROSS_ONCE:
        return state->odd[row];
    case OBSRP_ACROSS_TWICE:
        /* From a crossing that nothing else touches, this would be a walk to nowhere. */
        return !state->odd[row] && state->part[row] != 0;
    default:
        return true;
    }
}

static int find_state(obsrp_budget *budget, obsrp_frontier *frontier, uint64_t code)
{
    int32_t *index;
    OBSRP_TRY(obsrp_map_enter(budget, &frontier->by_code, obsrp_scramble(code), &index));
    if (*index < 0) {
        obsrp_frontier_state state = {.code = code};
        for (int32_t row = 0; row < OBSRP_MAX_FRONTIER; row++) {
            for (int32_t use = 0; use < OBSRP_NUM_USES; use++) {
                state.next[row][use] = OBSRP_NOT_YET_KNOWN;
            }
        }
        OBSRP_PUSH(budget, frontier->states, state);
        *index = (int32_t)frontier->states.count - 1;
    }
    return *index;
}

int obsrp_frontier_start(obsrp_budget *budget, obsrp_frontier *frontier)
{
    return frontier->states.count > 0 ? OBSRP_OK : find_state(budget, frontier, 0);
}

int obsrp_frontier_learn(obsrp_budget *budget, obsrp_frontier *frontier, int32_t state, int32_t row,
                         obsrp_use use)
{
    crossings after = decode(frontier->states.data[state].code);
    int next = OBSRP_DEAD_END;
    if (apply(&after, row, use)) {
        OBSRP_TRY(next = find_state(budget, frontier, encode(&after)));
    }
    frontier->states.data[state].next[row][use] = next;
    return OBSRP_OK;
}

bool obsrp_frontier_is_tour(const obsrp_frontier *frontier, int32_t state)
{
    crossings last = decode(frontier->states.data[state].code);
    for (int32_t row = 0; row < OBSRP_MAX_FRONTIER; row++) {
        if (last.odd[row] || last.part[row] > 1) {
            return false;
        }
    }
    return true;
}
