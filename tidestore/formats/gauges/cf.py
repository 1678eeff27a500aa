"""The CF conventions as far as station series need them: times, flags, stations and positions."""

import datetime as dt
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from tidestore.arrays import Floats, Instants, Integers, Mask
from tidestore.errors import InputError, TidestoreWarning
from tidestore.formats import limits
from tidestore.formats.clocks import snapped
from tidestore.formats.columns.codes import IOC_FLAGS
from tidestore.formats.options import ReadOptions, quoted
from tidestore.formats.rows import Codes, Flag
from tidestore.times import SECOND

_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_STATION_NAMES = (
    "station_name",
    "station_id",
    "platform_name",
    "platform_code",
    "uhslc_id",
    "name",
    "station",
)
_MEANINGS = {
    Flag.MISSING: "missing",
    Flag.INTERPOLATED: "interpol|estimat|infer|fill",
    Flag.DOUBTFUL: "correctable|probably_bad|suspect|doubt|question|below|excess|nominal|uncertain",
    Flag.BAD: "bad|fail|spike|wrong|invalid|erroneous|outlier",
}
# What netCDF4 and its C library raise for a damaged file, or for attributes of the wrong type.
_DAMAGE = (
    OSError,
    RuntimeError,
    ValueError,
    TypeError,
    AttributeError,
    LookupError,
    ArithmeticError,
)


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    import netCDF4

    try:
        with warnings.catch_warnings():
            for category in (RuntimeWarning, DeprecationWarning):
                warnings.simplefilter("ignore", category)
            warnings.filterwarnings("ignore", "WARNING: (valid_|missing_value|_FillValue)")
            # An absolute path is never taken for the address of a server.
            with netCDF4.Dataset(path.resolve()) as dataset:
                _check_whole(dataset, path)
                yield dataset
    except (InputError, TidestoreWarning):
        raise
    except _DAMAGE as error:
        problem = quoted(error.strerror if isinstance(error, OSError) else error)
        raise InputError(f"It is not sound NetCDF ({problem}). Download it again.") from None


def _check_whole(dataset: Any, path: Path) -> None:
    """The library reads zeros, without complaint, past the end of a classic file cut short."""
    if dataset.data_model.startswith("NETCDF3"):
        declared = sum(math.prod(v.shape) * v.dtype.itemsize for v in dataset.variables.values())
        if path.stat().st_size < _least_header_bytes(dataset) + declared:
            raise InputError("It is cut short. Download it again.")


def _least_header_bytes(dataset: Any) -> int:
    """A classic header is a list of counts, each of four bytes, and of text padded to four."""

    def padded(value: Any) -> int:
        size = len(value) if isinstance(value, str | bytes) else np.asarray(value).nbytes
        return -(-size // 4) * 4

    def attributes(holder: Any) -> int:
        return sum(12 + padded(name) + padded(holder.getncattr(name)) for name in holder.ncattrs())

    dimensions = sum(8 + padded(name) for name in dataset.dimensions)
    variables = (
        28 + padded(v.name) + 4 * v.ndim + attributes(v) for v in dataset.variables.values()
    )
    return 32 + dimensions + attributes(dataset) + sum(variables)


def _check_size(variable: Any) -> None:
    size = Path(variable.group().filepath()).stat().st_size
    limits.check_packing(math.prod(variable.shape), size)


def text(holder: Any, attribute: str) -> str:
    """An attribute of a variable or of the file, or "" if it has none."""
    return str(holder.getncattr(attribute)).strip() if attribute in holder.ncattrs() else ""


def is_numeric(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.dtype.kind in "iuf"


def numbers(variable: Any) -> Floats:
    """The values, scaled, with NaN for those that are masked."""
    _check_size(variable)
    stored = np.ma.asarray(variable[...])
    values: Floats = np.ma.filled(stored.astype(np.float64), np.nan)
    # Single precision turns 4.66 into 4.6600002, and so does a scale factor kept in it.
    inexact = stored.dtype == np.float32 or text(variable, "scale_factor")
    return values.round(5) if inexact and not _is_time(variable) else values


def _is_time(variable: Any) -> bool:
    return is_numeric(variable) and " since " in text(variable, "units").casefold()


def time_of(dataset: Any, variable: Any) -> Any:
    """The variable that gives the times of this one, or None."""
    times = [
        time
        for time in dataset.variables.values()
        if _is_time(time) and time.ndim and set(time.dimensions) <= set(variable.dimensions)
    ]
    named = [
        time
        for time in times
        if "time" in (time.name.casefold(), text(time, "standard_name"))
        or text(time, "axis") == "T"
    ]
    # UHSLC's last_rq_date is a time too, but one for each station.
    others = [time for time in times if not is_station_dimension(dataset, time.dimensions[-1])]
    return None if _is_time(variable) else next(iter(named or others), None)


def time_dimension(dataset: Any, time: Any) -> str:
    along = [name for name in time.dimensions if not is_station_dimension(dataset, name)]
    return str((along or time.dimensions)[-1])


def instants(time: Any, options: ReadOptions) -> tuple[Instants, Mask]:
    """The times, which CF has in UTC unless their units give an offset, and which are present."""
    import netCDF4

    units, calendar = text(time, "units"), text(time, "calendar").casefold() or "standard"
    if calendar not in _CALENDARS:
        raise InputError(
            f"Its calendar is {quoted(calendar)}, a model's. Convert it to real dates."
        )
    options.settled_zone(dt.UTC)
    tick, _, origin = units.casefold().partition(" since ")
    fine = {"nanoseconds": 1e-9, "microseconds": 1e-6, "milliseconds": 1e-3}.get(tick)
    # The library passes over an offset unless its hour has two digits.
    origin = (
        re.sub(r"(?<=\d) ?(?:utc|gmt)? ?([+-])(\d)(?=(:\d\d)?$)", r" \g<1>0\2", origin)
        if ":" in origin
        else origin
    )
    units = f"{'seconds' if fine else tick} since {origin.upper()}"
    try:
        start, next_day = netCDF4.date2num(
            [dt.datetime(1970, 1, 1), dt.datetime(1970, 1, 2)], units, calendar
        )
    except (ValueError, TypeError):
        raise InputError(
            f"Its times are in {quoted(text(time, 'units'))}. Give them units such as "
            "'seconds since 1970-01-01'."
        ) from None
    microseconds = (numbers(time) * (fine or 1) - start) * round(
        86_400 * SECOND / (next_day - start)
    )
    present = np.abs(microseconds) < 1e18
    found = np.zeros(microseconds.shape, np.int64)
    found[present] = snapped(microseconds[present].round().astype(np.int64))
    return found, present


def flags(dataset: Any, variable: Any) -> Codes:
    """The worst that the variable's quality variables say of each value."""
    _check_size(variable)
    worst = np.zeros(variable.shape, np.uint8)
    suffixed = [
        variable.name + suffix for suffix in ("_QC", "_qc", "_flag", "_qc_agg", "_quality_flag")
    ]
    for name in {*text(variable, "ancillary_variables").replace(",", " ").split(), *suffixed}:
        quality = dataset.variables.get(name)
        if (
            quality is not None
            and quality.dimensions == variable.dimensions
            and is_numeric(quality)
        ):
            meanings = _meanings(quality) or (IOC_FLAGS if name.casefold().endswith("qc") else {})
            codes = numbers(quality) if meanings else np.empty(0)
            for code, flag in meanings.items():
                worst[(codes == code) & (worst < flag)] = flag
    return worst


def _meanings(quality: Any) -> dict[int, Flag]:
    codes = re.findall(r"-?\d+", text(quality, "flag_values"))
    words = re.split(r"[\s,]+", text(quality, "flag_meanings").casefold())
    if len(codes) != len(words):
        return {}
    return {
        int(code): next(
            (flag for flag, said in _MEANINGS.items() if re.search(said, word)), Flag.GOOD
        )
        for code, word in zip(codes, words, strict=True)
    }


def identifiers(dataset: Any) -> list[str]:
    return [name for name, v in dataset.variables.items() if text(v, "cf_role") == "timeseries_id"]


def is_station_dimension(dataset: Any, dimension: str) -> bool:
    labels = (dataset.variables.get(name) for name in (*_STATION_NAMES, *identifiers(dataset)))
    return any(label is not None and label.dimensions[:1] == (dimension,) for label in labels)


def ragged_rows(dataset: Any, dimension: str, count: int) -> list[Integers]:
    """The rows of each station, where several share one dimension."""
    rows = np.arange(count)
    for variable in dataset.variables.values():
        if text(variable, "sample_dimension") == dimension:
            limits.check_stations(variable.size)
            return np.split(rows, np.cumsum(np.nan_to_num(numbers(variable)).astype(np.int64)))[:-1]
        if (stations := text(variable, "instance_dimension")) and variable.dimensions == (
            dimension,
        ):
            limits.check_stations(len(dataset.dimensions[stations]))
            owners = numbers(variable)
            return [rows[owners == station] for station in range(len(dataset.dimensions[stations]))]
    return [rows]


def station_text(dataset: Any, name: str, station: int) -> str:
    """One station's entry in a variable of names or codes, or "" if there is no such variable."""
    variable = dataset.variables.get(name)
    if variable is None:
        return ""
    variable.set_auto_chartostring(False)
    spelt = variable.dtype == "S1"
    one_each = variable.ndim > spelt or (
        spelt
        and variable.ndim == 1
        and is_station_dimension(dataset, variable.dimensions[0])
        and name == "version"
    )
    _check_size(variable)
    entry = variable[station] if one_each else variable[...]
    if spelt:
        return (
            np.ma.filled(entry, b"").tobytes().replace(b"\0", b"").decode(errors="replace").strip()
        )
    return "" if np.ma.is_masked(entry) else str(entry).strip().removesuffix(".0")


def station_number(dataset: Any, name: str, station: int) -> float | None:
    variable = dataset.variables.get(name)
    if variable is None or not is_numeric(variable) or not variable.size:
        return None
    values = numbers(variable).ravel()
    return (
        float(values[station]) if station < len(values) and np.isfinite(values[station]) else None
    )


def coordinate(dataset: Any, axis: str, station: int) -> float | None:
    """A station's `latitude` or `longitude`, from a variable or else from the file's attributes."""
    for name, variable in dataset.variables.items():
        if text(variable, "standard_name") == axis or name.casefold() in (axis, axis[:3]):
            return station_number(dataset, name, station)
    for attribute in (axis, f"geospatial_{axis[:3]}_min"):
        if re.fullmatch(r"-?\d+(\.\d*)?", said := text(dataset, attribute)):
            return float(said)
    return None
