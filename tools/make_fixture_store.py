"""Make the small store that every later release must open. Run once for each new format.

python -m tools.make_fixture_store tests/promises/format-N.zip
"""

import shutil
import sys
import tempfile
from pathlib import Path

import tidestore as ts
from tests.synthetic import tide
from tidestore.cli.app import app

WEEK = ("2020-03-01", "2020-03-08")


def fill(store):
    """A station of each kind of model, each with an archived curve and tide table."""
    for seed, name in enumerate(["auto", "harmonic", "response", "borrowed"]):
        store.ingest(name, tide(seed=seed).round(3), datum="CD")
    store.analyse("auto")
    store.analyse("harmonic", constituents=["M2", "S2", "K1", "O1"], corrections=True)
    store.analyse("response", method="response")
    store.analyse("borrowed", basis="harmonic")
    store.set_datum("harmonic", "ODN", 1.5)
    for command in (
        "set secondary-port secondary --reference harmonic --high-time 25",
        "forecast harmonic --archive",
    ):
        app([*command.split(), "--store", str(store.path)], standalone_mode=False)
    constants = store.path.parent / "constants.csv"
    constants.write_text("name,amplitude_m,phase_deg\nM2,1.25,40\nK1,0.5,200\n")
    store.import_constants("published", constants, convention="noaa", timezone="UTC")
    for name in store.stations()["station_id"]:
        store.predict(name, *WEEK, step="1h", archive=True)
        store.tides(name, *WEEK, archive=True)
    store.ocean.solve(resolution=6, constituents="M2")
    store.set_constituent("S2", phase_deg=1)


if __name__ == "__main__":
    target = Path(sys.argv[1])
    if target.exists():
        sys.exit(f"{target} exists, and a fixture is never made again.")
    with tempfile.TemporaryDirectory() as scratch:
        store = ts.Store.create(Path(scratch, "store"), catalogue=False)
        fill(store)
        shutil.make_archive(str(target.with_suffix("")), "zip", store.path)
