"""A station's observations: taking them in, reading them back, and looking them over."""
