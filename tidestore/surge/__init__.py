"""What the tide leaves over: the surge and its forecast, and the faults of a record."""
