"""High and low waters laid out as people read a tide table."""

import pandas as pd


def by_day(events: pd.DataFrame) -> pd.DataFrame:
    """One line an event, to the nearest minute, with each date given once."""
    zone = events["time"].dt.tz
    times = events["time"].dt.tz_convert("UTC").dt.round("min").dt.tz_convert(zone)
    dates = times.dt.strftime("%a %Y-%m-%d")
    table = pd.DataFrame(
        {"date": dates.mask(dates.duplicated(), ""), "time": times.dt.strftime("%H:%M %Z")}
    )
    return table.join(events.filter(regex="^(height_.*|kind|label)$"))
