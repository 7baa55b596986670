/* The pricing tree against a list of all batches. It has to visit each that gains, whatever the
 * orders cost and time is priced at. And a timing from its cache has to be the one that it would
 * find. All times are whole seconds, so trying each second finds the cheapest return. */
#include <stdio.h>

#include "demand/random.h"
#include "solver/columns/pricing.h"

#define ORDERS 9
#define ITEMS 2
#define CART 4
#define PERIODS 6
#define HORIZON 1200
#define CASES 60

typedef struct {
    obsrp_random *random;
    double release[ORDERS], due[ORDERS], size[ORDERS];
    int32_t first_item[ORDERS + 1], orders[ORDERS];
    obsrp_point items[ORDERS * ITEMS];
    obsrp_time_prices time_prices;
    obsrp_problem problem;
    obsrp_pricing pricing;
    bool is_visited[1 << ORDERS];
    int faults, gaining;
} trial;

static double draw(trial *self, int32_t end)
{
    return obsrp_random_below(self->random, end);
}

static void draw_orders(trial *self)
{
    for (int32_t order = 0; order < ORDERS; order++) {
        self->orders[order] = order;
        self->release[order] = (order > 0 ? self->release[order - 1] : 0) + draw(self, 40);
        self->due[order] = self->release[order] + draw(self, 400);
        self->size[order] = 1;
        self->first_item[order + 1] = (order + 1) * ITEMS;
    }
    for (int32_t item = 0; item < ORDERS * ITEMS; item++) {
        self->items[item].x = 4 * draw(self, 4);
        self->items[item].y = 1 + draw(self, 19);
    }
    obsrp_time_prices *prices = &self->time_prices;
    prices->count = (int32_t)draw(self, PERIODS + 1);
    for (int32_t period = 0; period < prices->count; period++) {
        prices->from[period + 1] = prices->from[period] + 10 + draw(self, 150);
        prices->price[period] = draw(self, 4) / 2;
    }
}

static double cheapest_charge(const trial *self, const int32_t *orders, int32_t count, int32_t walk)
{
    const obsrp_time_prices *prices = &self->time_prices;
    double paid_until[HORIZON + 1] = {0}, least = INFINITY, soonest = walk;
    for (int32_t second = 0, period = 0; second < HORIZON; second++) {
        period += period < prices->count && second >= prices->from[period + 1];
        paid_until[second + 1] = paid_until[second] + prices->price[period];
    }
    for (int32_t index = 0; index < count; index++) {
        soonest = obsrp_max(soonest, self->problem.orders[orders[index]].solo.floor);
    }
    for (int32_t finish = (int32_t)soonest; finish <= HORIZON; finish++) {
        double charge = paid_until[finish] - paid_until[finish - walk];
        for (const int32_t *order = orders; order < orders + count; order++) {
            charge += self->problem.objective.turnover * (finish - self->release[*order]) +
                      self->problem.objective.tardiness * obsrp_max(finish - self->due[*order], 0);
        }
        least = obsrp_min(least, charge);
    }
    return least;
}

static void check_batch(trial *self, int32_t set)
{
    int32_t orders[ORDERS], count = 0;
    double walk, gain = 0;
    for (int32_t order = 0; order < ORDERS; order++) {
        orders[count] = order;
        count += set >> order & 1;
        gain += set >> order & 1 ? self->pricing.profits[order] : 0;
    }
    if (count <= CART && obsrp_sweep_batch(&self->pricing, orders, count, &walk) == 1) {
        gain -= walk + cheapest_charge(self, orders, count, (int32_t)walk);
        self->faults += fabs(gain) > 1e-6 && self->is_visited[set] != (gain > 0);
        self->gaining += gain > 0;
    }
}

/* Asks for a soon return and then a late one, whose route may be shorter. */
static int check_cache(trial *self, const obsrp_node *node, int32_t count)
{
    for (double wait = 30; wait < 200; wait *= 2) {
        obsrp_timed_walk cached, fresh;
        obsrp_trip trip;
        double latest = node->last_release + wait;
        int found = obsrp_time_node(&self->pricing, node, count, latest, HORIZON, &cached);
        OBSRP_TRY(obsrp_node_trip(&self->pricing, node, count, &trip));
        if (obsrp_route_by(&self->pricing.router, &trip, latest, HORIZON, &fresh) == 1) {
            self->faults += found != 1 || fabs(cached.walk - fresh.walk) > 1e-6;
        }
    }
    return OBSRP_OK;
}

static int visit(obsrp_pricing *pricing, const obsrp_node *node, int32_t count)
{
    trial *self = pricing->context;
    int32_t set = 0;
    for (int32_t index = 0; index < count; index++) {
        set |= 1 << pricing->orders[index];
    }
    self->faults += self->is_visited[set];
    self->is_visited[set] = true;
    return check_cache(self, node, count);
}

static int run(trial *self, const obsrp_instance *instance, obsrp_budget *budget)
{
    obsrp_solve_options options = {.objective = {.labour = 1}};
    options.objective.turnover = draw(self, 3) / 8;
    options.objective.tardiness = draw(self, 3);
    OBSRP_TRY(obsrp_problem_init(&self->problem, instance, &options, budget));
    OBSRP_TRY(obsrp_pricing_init(&self->pricing, &self->problem, budget, 0, ORDERS));
    for (int32_t order = 0; order < ORDERS; order++) {
        self->pricing.profits[order] = 10 + draw(self, 110);
    }
    self->pricing.charges = true;
    self->pricing.time_prices = &self->time_prices;
    self->pricing.visit = visit;
    self->pricing.context = self;
    OBSRP_TRY(obsrp_price(&self->pricing, self->orders, ORDERS));
    for (int32_t set = 1; set < 1 << ORDERS; set++) {
        check_batch(self, set);
    }
    return OBSRP_OK;
}

int main(void)
{
    const double aisles[] = {0, 4, 8, 12}, cross_aisles[] = {0, 20};
    obsrp_limits limits = {0};
    obsrp_budget budget = obsrp_budget_new(&limits, false);
    obsrp_random random = {0};
    int faults = 0, gaining = 0;
    for (int32_t number = 0; number < CASES; number++) {
        trial self = {.random = &random};
        draw_orders(&self);
        obsrp_instance instance = {
            .warehouse = {.num_aisles = 4,
                          .aisles = aisles,
                          .num_cross_aisles = 2,
                          .cross_aisles = cross_aisles},
            .picker = {.speed = 1, .pick_time = 3, .capacity = CART, .count = 1},
            .num_orders = ORDERS,
            .release = self.release,
            .size = self.size,
            .first_item = self.first_item,
            .items = self.items,
            .due = self.due};
        faults += run(&self, &instance, &budget) < 0;
        faults += self.faults;
        gaining += self.gaining;
        obsrp_pricing_clear(&self.pricing);
        obsrp_problem_clear(&self.problem);
    }
    printf("%d faults in pricing, where %d batches gain\n", faults, gaining);
    return faults != 0 || gaining == 0;
}
