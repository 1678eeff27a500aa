"""The Australian Bureau of Meteorology's sea level monitoring CSV, whose units go unstated."""

from dataclasses import replace

from tidestore.formats.columns.table import Table
from tidestore.formats.options import ReadOptions
from tidestore.formats.site import slug

_UNITS = {
    "date-utc-time": "",
    "sea-level": "m",
    "water-temperature": "",
    "air-temperature": "",
    "barometric-pressure": "hPa",
    "residuals": "",
    "adjusted-residuals": "",
    "wind-direction": "",
    "wind-gust": "",
    "wind-speed": "m/s",
}


def described(table: Table, options: ReadOptions) -> Table | None:
    """The table with what the Bureau leaves unsaid, if it is one of theirs."""
    slugs = [slug(name) for name in table.names]
    if not {"date-utc-time", "sea-level"} <= set(slugs):
        return None
    # The station's name heads a last column that has no cells.
    stations = [
        name
        for column, name in enumerate(table.names)
        if name and slugs[column] not in _UNITS and not table.cells(column)
    ]
    names = [
        "" if name in stations else f"{name} ({_UNITS[key]})" if _UNITS.get(key) else name
        for name, key in zip(table.names, slugs, strict=True)
    ]
    station = stations[0] if stations else table.site.name
    site = replace(table.site, name=station, source="Australian Bureau of Meteorology")
    return replace(table, names=names, site=site, fill_value=-9999)
