"""Finding the faults of a record, and mending those that are accepted."""
