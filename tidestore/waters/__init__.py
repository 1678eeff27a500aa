"""High and low waters, their corrections, and tidal datums."""
