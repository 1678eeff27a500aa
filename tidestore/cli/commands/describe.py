"""`set station`: a station's name, position, time zone, chart datum and credit."""

from typing import Annotated

import typer
from typer import Option

from tidestore.cli.commands.update import app as set_app
from tidestore.cli.commands.update import change_words
from tidestore.cli.opening import writable
from tidestore.cli.options import MessageOption, StationArgument, StoreOption, example
from tidestore.cli.output import say

app = typer.Typer()  # The command line takes one from every module. This one adds only to `set`.


@set_app.command(
    epilog=example(
        "set station mayport --timezone America/New_York --chart-datum MLLW",
        "set station mayport --name 'Bar Pilots Dock' --latitude 30.398 --longitude -81.428",
    )
)
def station(
    station: StationArgument,
    name: Annotated[str | None, Option(metavar="TEXT", help="What people call it.")] = None,
    latitude: Annotated[float | None, Option(metavar="DEG", help="North is positive.")] = None,
    longitude: Annotated[float | None, Option(metavar="DEG", help="East is positive.")] = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="Of its tide tables: Europe/London, +01:00.")
    ] = None,
    chart_datum: Annotated[
        str | None, Option(metavar="DATUM", help="Of its tide tables: LAT, MLLW, or one you set.")
    ] = None,
    source: Annotated[str | None, Option(metavar="TEXT", help="Where its data came from.")] = None,
    licence: Annotated[
        str | None, Option("--licence", "--license", metavar="TEXT", help="Its data's terms.")
    ] = None,
    credit: Annotated[str | None, Option(metavar="TEXT", help="The attribution to print.")] = None,
    message: MessageOption = None,
    store: StoreOption = None,
) -> None:
    """Set a station's name, position, zone, datum or credit.

    What you leave out stays as it is, and '' clears a text. No stored time or height changes.
    """
    from tidestore.workflows.stations.describing import set_station

    changes = {
        "name": name,
        "latitude": latitude,
        "longitude": longitude,
        "timezone": timezone,
        "chart_datum": chart_datum,
        "source": source,
        "licence": licence,
        "credit": credit,
    }
    tables = writable(store)
    before = tables.version
    say(change_words(tables, before, set_station(tables, station, changes, message)))
