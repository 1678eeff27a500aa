"""Short-range forecasts of the surge: their inputs, weights and archive."""
