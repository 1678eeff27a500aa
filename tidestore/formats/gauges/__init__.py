"""One reader for each format in which gauge records come."""
