"""Runs of the global ocean model: making them, keeping them and using them."""
