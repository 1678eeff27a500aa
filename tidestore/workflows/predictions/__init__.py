"""Predicting from an analysis, archiving the result, and verifying it."""
