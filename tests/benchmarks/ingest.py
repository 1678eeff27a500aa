"""Ingest ten million CSV rows, as a whole process: python -m tests.benchmarks.ingest"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tests.benchmarks.measuring import in_fresh_process, peak_megabytes, print_table

ROWS = 10_000_000
BATCH = 1_000_000

# The header, the layout of the times, the delimiter, the decimal mark, and the options needed.
STYLES = {
    "ISO times in UTC": ("time,height_m", "%Y-%m-%dT%H:%M:%SZ", ",", ".", {}),
    "Local time, day first, decimal commas": (
        "Datum;Zeit;Pegel (m)",
        "%d.%m.%Y;%H:%M",
        ";",
        ",",
        {"timezone": "Europe/Berlin"},
    ),
}


def write_rows(path, style):
    header, layout, delimiter, decimal, options = STYLES[style]
    noise = np.random.default_rng(0)
    with path.open("w") as stream:
        stream.write(header + "\n")
        for first in range(0, ROWS, BATCH):
            minutes = np.arange(first, first + BATCH)
            times = pa.array(946_684_800 + 60 * minutes, pa.timestamp("s", options.get("timezone")))
            heights = 2 * np.cos(2 * np.pi * minutes / 745.2) + noise.normal(0, 0.1, BATCH)
            cells = pc.replace_substring(pa.array(heights.round(3)).cast(pa.string()), ".", decimal)
            lines = pc.binary_join_element_wise(pc.strftime(times, layout), cells, delimiter)
            stream.write("\n".join(lines.to_pylist()) + "\n")


def ingest_once(store, path, style):
    """Seconds on the wall and of CPU, imports included; peak memory; rows added."""
    started = time.perf_counter()
    from tidestore.tables.folder import Tables
    from tidestore.workflows.records.ingest import ingest

    (result,) = ingest(Tables(store), "gauge", path, **STYLES[style][-1])
    return time.perf_counter() - started, time.process_time(), peak_megabytes(), result.added


def main():
    from tidestore import Store

    results = []
    for style in STYLES:
        with tempfile.TemporaryDirectory() as folder:
            path, store = Path(folder, "gauge.csv"), Path(folder, "tides")
            in_fresh_process(write_rows, path, style)
            Store.create(store, catalogue=False)
            for case, expected in ((style, ROWS), ("The same again", 0)):
                wall, cpu, megabytes, added = in_fresh_process(ingest_once, store, path, style)
                assert added == expected
                results.append(
                    [case, f"{wall:.1f}", f"{cpu:.1f}", 30, f"{megabytes:,.0f}", "1,500"]
                )
    print_table([f"{ROWS:,} CSV rows", "Seconds", "CPU seconds", "Target", "MB", "Target"], results)


if __name__ == "__main__":
    main()
