"""Making an analysis, keeping it with its lineage, and rebuilding its model."""
