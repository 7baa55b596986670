"""What to switch off in the solver, so that one of its methods has to do the work."""

SEARCHES = ("suffixes", "annealing", "beam", "branching")
PATHS = {
    "everything": (),
    "suffixes": ("greedy", "annealing", "beam", "branching"),
    "suffixes on rough routes": ("annealing", "eager_routes"),
    "rough routes throughout": ("eager_routes", "exact_routes"),
    "narrow window": ("wide_window", "annealing", "greedy"),
    "beams": ("suffixes", "annealing", "branching", "greedy", "pieces"),
    "narrow beams": ("suffixes", "annealing", "branching", "greedy", "wide_window"),
    "beams without prices": ("suffixes", "annealing", "branching", "prices"),
    "beams on rough routes": ("suffixes", "annealing", "eager_routes", "exact_routes"),
    "branching": ("suffixes", "annealing", "beam", "greedy"),
    "annealing": ("suffixes", "beam", "branching", "greedy", "prices"),
    "greedy": (*SEARCHES, "prices"),
}
