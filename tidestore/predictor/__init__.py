"""The default predictor: admittances, products and free lines in one Bayesian fit."""
