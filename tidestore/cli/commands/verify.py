"""`verify`: what was archived, against its lineage and against what happened."""

from typing import Annotated

import typer

from tidestore.cli.opening import readable
from tidestore.cli.options import (
    FormatOption,
    OutputOption,
    StationArgument,
    StoreOption,
    VersionOption,
    example,
)
from tidestore.cli.output import show
from tidestore.errors import StoreError

app = typer.Typer()


@app.command(epilog=example("verify mayport"))
def verify(
    station: StationArgument,
    prediction: Annotated[
        str | None, typer.Option(metavar="ID", help="Only this archived prediction.")
    ] = None,
    format: FormatOption = None,
    output: OutputOption = None,
    version: VersionOption = None,
    store: StoreOption = None,
) -> None:
    """Reproduce archived predictions, and score them against later observations.

    Errors are observed minus predicted. The period that the model was fitted to is left out.
    """
    from tidestore.workflows import verify as verifying
    from tidestore.workflows.stations import find_station

    snapshot = readable(store, version)
    table = verifying.verify(snapshot, find_station(snapshot, station).station_id, prediction)
    show(table, format, output, decimals={"largest_difference_m": 6}, hide_empty=True)
    if not table["reproduced"].all():
        raise StoreError(
            "Not every prediction can be reproduced from its lineage. The archived heights stand "
            "as they were. Run `tidestore check`, or use the release that made them."
        )
