"""The driver, its results, sweeps and SolverFactory('fuzzy')."""
