"""The layouts in which harmonic constants are published, each read and written."""
