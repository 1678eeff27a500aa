"""Rebuild catalogue/ocean/ from its sources, which catalogue/README.md lists.

python tools/build_ocean.py ETOPO1_0.1.grd NATURAL_EARTH_FOLDER TABLES_FOLDER

NATURAL_EARTH_FOLDER holds Marble's ne_50m_land.pn2 and ne_50m_antarctic_ice_shelves_polys.pn2.
TABLES_FOLDER holds buoyancy_frequency_1deg.nc, love_farrell1972_gb.csv, love_prem_wang2012.dat
and estes_tables.csv.
"""

import io
import struct
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tidestore.ocean.coasts import LATITUDES, LONGITUDES, OCEAN_INPUTS, Surface
from tidestore.ocean.love import EARTHS
from tidestore.ocean.relief import large_seas

_MULTIPLE = 4
_STEPS_PER_DEGREE = 120


def read_rings(path):
    """The rings of a Marble polygon file, each as (longitude, latitude) rows."""
    data = path.read_bytes()
    stream = io.BytesIO(data)

    def take(layout):
        return struct.unpack(f">{layout}", stream.read(struct.calcsize(f">{layout}")))

    def ring():
        points = []
        for _ in range(take("I")[0]):
            latitude, longitude, followers = take("hhh")
            offsets = [(0, 0), *(take("bb") for _ in range(followers))]
            points += [(longitude + east, latitude + north) for north, east in offsets]
        return np.array(points) / _STEPS_PER_DEGREE

    take("BI?")
    while stream.tell() < len(data):
        if take("BI")[0] == _MULTIPLE:
            take("B")
        else:
            yield ring()


def enclosed(rings):
    """The nodes that have an odd number of the rings' edges to their west."""
    crossings = np.zeros((len(LATITUDES), len(LONGITUDES) + 1), np.int32)
    for ring in rings:
        for (x0, y0), (x1, y1) in zip(ring, np.roll(ring, -1, axis=0), strict=True):
            if y0 != y1:
                rows = np.arange(*np.searchsorted(LATITUDES, sorted((y0, y1))))
                at = x0 + (LATITUDES[rows] - y0) * (x1 - x0) / (y1 - y0)
                crossings[rows, np.searchsorted(LONGITUDES, at)] += 1
    inside = crossings.cumsum(axis=1)[:, :-1] % 2 == 1
    inside[:, 0] = inside[:, 1]  # The rings are cut just short of 180°.
    return inside


def write(name, columns):
    pq.write_table(
        pa.table(columns),
        OCEAN_INPUTS / f"{name}.parquet",
        compression="zstd",
        compression_level=19,
        row_group_size=10**7,
    )


def build_relief(etopo, outlines):
    with netCDF4.Dataset(etopo) as dataset:
        elevation = np.roll(dataset["z"][:, :-1].filled(), len(LONGITUDES) // 2, axis=1)
    floating = enclosed(read_rings(outlines / "ne_50m_antarctic_ice_shelves_polys.pn2"))
    land = enclosed(read_rings(outlines / "ne_50m_land.pn2"))

    # The relief is of bedrock, which lies below sea level under much of both ice sheets.
    north, east = LATITUDES[:, None], LONGITUDES
    greenland = (north > 60) & (north < 82) & (east > -60) & (east < -25)
    grounded = ((land & ((north < -60) | greenland)) | (north < -85.5)) & ~floating

    depth = np.where(grounded, 0, np.ceil(np.maximum(-elevation, 0)))
    depth = np.where(depth > 200, depth.round(-1), depth)
    sea = large_seas(np.where(floating, 1, depth))
    surface = np.select(
        [grounded, floating & sea, sea],
        [Surface.GROUNDED_ICE, Surface.FLOATING_ICE, Surface.SEA],
        Surface.LAND,
    )
    write("surface", {"surface": surface.astype(np.int8).ravel()})
    write("depth", {"depth_m": (depth * (surface == Surface.SEA)).astype(np.int16).ravel()})


def build_buoyancy(path):
    with netCDF4.Dataset(path) as dataset:
        frequency = np.roll(dataset["N"][:].filled(), 180, axis=2).round(5)
        depths = np.repeat(dataset["depth"][:].filled(), 180 * 360)
    write("buoyancy", {"depth_m": depths, "frequency_rad_per_s": frequency.ravel()})


def build_love_numbers(folder):
    farrell = pd.read_csv(folder / "love_farrell1972_gb.csv").dropna(subset="h")
    farrell = farrell.assign(earth="gutenberg-bullen", k=farrell["nk"] / farrell["n"])
    prem = pd.read_csv(folder / "love_prem_wang2012.dat", sep=r"\s+").assign(earth="prem")
    # Neither table has degree 0. Estes takes it from Longman; no tide depends on it.
    uniform = pd.DataFrame({"earth": EARTHS, "n": 0, "h": -0.134, "k": 0.0})
    rows = pd.concat([uniform, farrell, prem]).sort_values("earth", kind="stable")
    degree = rows["n"].to_numpy(np.int32)
    write("love_numbers", {"earth": rows["earth"], "degree": degree, **rows[["h", "k"]]})


def build_estes_gauges(path):
    rows = pd.read_csv(path)
    rows = rows[(rows["table"] == "VI") | (rows["constituent"] != "M2")]
    rows = rows.dropna(subset=["amplitude_cm", "phase_deg"])
    origins = {"observed": "observed", "model_no_sal": "without SAL", "model_sal": "with SAL"}
    columns = {
        "origin": rows["column"].map(origins),
        "gauge": rows["station"],
        "constituent": rows["constituent"],
        "latitude": rows["lat"],
        "longitude": rows["lon"],
        "amplitude_m": rows["amplitude_cm"] / 100,
        "phase_deg": rows["phase_deg"],
    }
    write("estes_gauges", columns)


if __name__ == "__main__":
    etopo, outlines, tables = map(Path, sys.argv[1:])
    build_relief(etopo, outlines)
    build_buoyancy(tables / "buoyancy_frequency_1deg.nc")
    build_love_numbers(tables)
    build_estes_gauges(tables / "estes_tables.csv")
