"""The jobs, which take their inputs from a store and commit their results to it."""
