"""The global ocean model: grid, tidal equations, loading and solvers."""
