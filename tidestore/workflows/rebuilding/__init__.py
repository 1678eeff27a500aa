"""Changing what analyses depend on, finding what is then stale, and rebuilding it."""
