"""Time scales, the Sun and Moon, input functions, constituents and nodal corrections."""
