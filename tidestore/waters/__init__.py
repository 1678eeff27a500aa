"""High and low waters, their corrections, and datums."""
