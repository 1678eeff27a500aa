"""Positions on the Dutch national grid (Rijksdriehoek)."""

import math

_AMERSFOORT_X_M, _AMERSFOORT_Y_M = 155_000.0, 463_000.0
_AMERSFOORT_LATITUDE, _AMERSFOORT_LONGITUDE = 52.15517440, 5.38720621

# Arcseconds from Amersfoort, by powers of the distances east and north in units of 100 km.
_LATITUDE = {(0, 1): 3235.65389, (2, 0): -32.58297, (0, 2): -0.24750, (2, 1): -0.84978}
_LONGITUDE = {(1, 0): 5260.52916, (1, 1): 105.94684, (1, 2): 2.45656, (3, 0): -0.81885}


def position(x_m: float, y_m: float) -> tuple[float, float] | tuple[None, None]:
    """Latitude and longitude in WGS 84, to some tens of metres; None far outside the country."""
    east, north = (x_m - _AMERSFOORT_X_M) / 1e5, (y_m - _AMERSFOORT_Y_M) / 1e5
    if not math.hypot(east, north) < 6:
        return None, None
    latitude, longitude = (
        sum(factor * east**p * north**q for (p, q), factor in terms.items()) / 3600
        for terms in (_LATITUDE, _LONGITUDE)
    )
    return round(_AMERSFOORT_LATITUDE + latitude, 4), round(_AMERSFOORT_LONGITUDE + longitude, 4)
