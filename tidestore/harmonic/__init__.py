"""The harmonic method: selection, inference, normal equations, limits and synthesis."""
