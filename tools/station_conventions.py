"""Each source's constants in a convention of ours. docs/catalogue.md has the evidence."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tidestore.harmonic.model import HarmonicModel

_SOLAR_PERIGEE_DEG = 283.2  # In 2013, the middle of Kartverket's analyses. It moves 1.7° a century.


@dataclass(frozen=True)
class Change:
    """What turns one of a source's constants into ours."""

    name: str
    phase_deg: float = 0.0
    factor: float = 1.0


@dataclass(frozen=True)
class Reading:
    """A convention, and the names that a source uses otherwise. None leaves one out."""

    convention: str
    changes: Mapping[str, Change | None] = field(default_factory=dict)


NOAA = Reading("noaa")
TICON = Reading("ticon")

REFITTED = Reading(
    "schureman",
    {
        "M3": Change("M3", 180),
        "S3": Change("S3", 180),
        "R3": Change("SK3"),
        "3N2": Change("MKS2"),
        # These were fitted with the nodal corrections of other lines, or are too small to check.
        "M1": None,
        "3L2": None,
        "T3": None,
    },
)
"""The German and Dutch gauges of TICON, which Neaps fitted again with its own definitions."""

KARTVERKET = Reading(
    "potential",
    {
        # Foreman's SA and S1 include the solar perigee, and his S1 a fixed satellite (0.70, 13°).
        "SA_KV": Change("SA", _SOLAR_PERIGEE_DEG),
        "S1_KV": Change("S1", 180 - (_SOLAR_PERIGEE_DEG + 90 + 13), 0.70),
        "NO1": Change("M1"),
        "M(KS)2": Change("BETA2"),
        "OQ2_KV": Change("3N2M2"),
    },
)


def reading_of(station_id: str) -> Reading:
    """How a station's constants are to be understood."""
    if station_id.endswith(("-wsv", "-rws")):
        return REFITTED
    return {"noaa": NOAA, "ticon": TICON, "kartverket": KARTVERKET}[station_id.partition("/")[0]]


def model_of(station: Mapping[str, Any], clock_error_h: float = 0.0) -> HarmonicModel:
    """A station's tide about mean sea level, to 0.1 mm and 0.01°."""
    reading = reading_of(station["id"])
    constants = [
        (change.name, amplitude_m, each["phase"] + change.phase_deg)
        for each in station["harmonic_constituents"]
        if (change := reading.changes.get(each["name"], Change(each["name"])))
        and (amplitude_m := round(each["amplitude"] * change.factor, 4)) > 0
    ]
    names, amplitudes_m, phases_deg = zip(*constants, strict=True)
    model = HarmonicModel.from_constants(
        names, amplitudes_m, phases_deg, convention=reading.convention
    )
    speeds = np.array([line.speed_deg_per_h for line in model.constituents])
    corrected_deg = (model.phases_deg - speeds * clock_error_h) % 360
    return replace(model, phases_deg=np.where(corrected_deg < 359.995, corrected_deg.round(2), 0))
