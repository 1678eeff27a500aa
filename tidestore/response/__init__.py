"""The response method: terms, weights, admittances and spectra."""
