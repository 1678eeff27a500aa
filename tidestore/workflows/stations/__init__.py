"""Finding and describing stations, and their datums."""
