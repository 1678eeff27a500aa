"""Write a global tide as CF NetCDF."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from tidestore.arrays import Floats

_LAG = "Greenwich phase lag of"
_VARIABLES = {
    "amplitude_m": ("amplitude", "m", "amplitude of the tide, relative to the sea floor"),
    "phase_deg": ("phase", "degree", f"{_LAG} the tide"),
    "east_amplitude_m2_per_s": ("east_amplitude", "m2 s-1", "amplitude of eastward transport"),
    "east_phase_deg": ("east_phase", "degree", f"{_LAG} eastward transport"),
    "north_amplitude_m2_per_s": ("north_amplitude", "m2 s-1", "amplitude of northward transport"),
    "north_phase_deg": ("north_phase", "degree", f"{_LAG} northward transport"),
    "sal_amplitude_m": ("sal_amplitude", "m", "amplitude of self-attraction and loading"),
    "sal_phase_deg": ("sal_phase", "degree", f"{_LAG} self-attraction and loading"),
    "depth_m": ("depth", "m", "mean thickness of the water in the wet part of the cell"),
    "wet_fraction": ("wet_fraction", "1", "share of the cell that is sea"),
}


def write_ocean_netcdf(
    path: Path,
    latitudes: Floats,
    longitudes: Floats,
    speeds_deg_per_h: Mapping[str, float],
    fields: Mapping[str, Floats],
    attributes: Mapping[str, str],
) -> None:
    """Write fields named as their SQL columns, by [constituent,] latitude and longitude."""
    import netCDF4

    with netCDF4.Dataset(path, "w") as dataset:
        dataset.setncatts({"Conventions": "CF-1.11", "source": "tidestore", **attributes})
        dataset.createDimension("constituent", len(speeds_deg_per_h))
        names = dataset.createVariable("constituent_name", str, ("constituent",))
        names.long_name = "tidal constituent"
        names[:] = np.array(list(speeds_deg_per_h), dtype=object)
        speeds = dataset.createVariable("speed", "f8", ("constituent",))
        speeds.setncatts({"long_name": "speed of the constituent", "units": "degree h-1"})
        speeds[:] = list(speeds_deg_per_h.values())
        for name, values, units, axis in [
            ("latitude", latitudes, "degrees_north", "Y"),
            ("longitude", longitudes, "degrees_east", "X"),
        ]:
            dataset.createDimension(name, len(values))
            coordinate = dataset.createVariable(name, "f8", (name,))
            coordinate.setncatts({"standard_name": name, "units": units, "axis": axis})
            coordinate[:] = values
        for column, values in fields.items():
            name, units, meaning = _VARIABLES[column]
            dimensions = ("constituent", "latitude", "longitude")[-values.ndim :]
            variable = dataset.createVariable(name, "f4", dimensions, zlib=True, fill_value=np.nan)
            variable.setncatts({"long_name": meaning, "units": units})
            if "constituent" in dimensions:
                variable.coordinates = "constituent_name speed"
            variable[:] = values
