"""Each job as: read the store, call the science, commit."""
