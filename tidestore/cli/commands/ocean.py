"""`ocean`: the global tide model."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from tidestore.cli.opening import readable, writable
from tidestore.cli.options import (
    Format,
    FormatOption,
    MessageOption,
    OutputOption,
    StepOption,
    StoreOption,
    TimezoneOption,
    UnitOption,
    VersionOption,
    example,
)
from tidestore.cli.output import chosen_format, progress_bar, say, show
from tidestore.errors import InputError
from tidestore.progress import Progress

if TYPE_CHECKING:
    from tidestore.tables.snapshot import Snapshot
    from tidestore.workflows.ocean.runs import Run

app = typer.Typer(
    name="ocean",
    help="Solve the global ocean tide, and use the solution.",
    no_args_is_help=True,
    epilog=example("ocean solve", "ocean constants --latitude 30 --longitude -40"),
)

Latitude = Annotated[float, Option(metavar="DEG", help="North; south is negative.")]
Longitude = Annotated[float, Option(metavar="DEG", help="East; west is negative.")]
RunOption = Annotated[
    str | None,
    Option("--run", metavar="ID", help="A run's id, or its start. Default: the last asked for."),
]
Resolution = Annotated[
    float | None, Option(metavar="DEG", help="From 6 to 0.25. Default: 1, or 3 for Estes' model.")
]
Constituents = Annotated[
    str | None,
    Option(
        metavar="LIST", help="Of M2,S2,N2,K2,K1,O1,P1,Q1. Default: all, or M2 for Estes' model."
    ),
]
Preset = Annotated[
    str,
    Option(
        metavar="NAME",
        help="direct; estes, by time stepping; or estes-direct, his model solved directly.",
    ),
]
Sal = Annotated[bool, Option(help="Include self-attraction and loading.")]
SalParts = Annotated[
    str | None, Option(metavar="LIST", help="Only these of attraction,potential,deformation.")
]
Earth = Annotated[
    str | None, Option(metavar="NAME", help="Whose load Love numbers: prem or gutenberg-bullen.")
]
Relief = Annotated[
    Path | None, Option(metavar="FILE", help="Your own global relief: NetCDF, as ETOPO or GEBCO.")
]
Ice = Annotated[bool, Option(help="Lay today's ice sheets and ice shelves on that relief.")]
Points = Annotated[
    list[str] | None,
    Option(metavar="LAT,LON", help="Time stepping: keep the series here. May be repeated."),
]
TimeStep = Annotated[
    float | None,
    Option(metavar="SECONDS", help="Time stepping: the longest step. Default: stable."),
]
Periods = Annotated[
    int | None, Option(metavar="N", help="Time stepping: give up after this many. Default: 300.")
]
Restart = Annotated[
    str | None, Option(metavar="ID", help="Time stepping: start where this run ended.")
]


@app.command(
    epilog=example(
        "ocean solve --resolution 0.5 --constituents M2,K1", "ocean solve --preset estes"
    )
)
def solve(
    resolution: Resolution = None,
    constituents: Constituents = None,
    preset: Preset = "direct",
    sal: Sal = True,
    sal_parts: SalParts = None,
    earth: Earth = None,
    relief: Relief = None,
    ice: Ice = True,
    point: Points = None,
    time_step: TimeStep = None,
    periods: Periods = None,
    restart: Restart = None,
    message: MessageOption = None,
    format: FormatOption = None,
    output: OutputOption = None,
    store: StoreOption = None,
) -> None:
    """Run the model, store its tides, and print its energy budget."""
    from tidestore.workflows.ocean import solve as solving
    from tidestore.workflows.ocean.recipe import checked_recipe
    from tidestore.workflows.ocean.results import budget_table

    if sal_parts is not None and not sal:
        raise InputError("--sal-parts names parts of what --no-sal leaves out. Give only one.")
    recipe = checked_recipe(
        preset=preset,
        resolution=resolution,
        constituents=constituents,
        sal=sal_parts or sal,
        earth=earth,
        relief=relief,
        ice=ice,
        points=[_numbers(each, "21.3,-157.9", 2) for each in point or []],
        time_step_s=time_step,
        periods=periods,
    )
    tables = writable(store)
    with progress_bar() as bar:
        progress = bar if sys.stderr.isatty() else _line_by_line()
        run = solving.solve(tables, recipe, restart=restart, message=message, progress=progress)
    budget = budget_table(tables.snapshot(), run)
    if chosen_format(format, output) is Format.table:
        budget = budget.drop(columns=["run_id", "mean_height_m"])
    decimals = {str(name): 3 for name in budget if str(name).endswith("_tw")} | {"time_step_s": 1}
    show(budget, format, output, heading=f"Stored {run.words}.", decimals=decimals, hide_empty=True)


@app.command(epilog=example("ocean constants --latitude 30 --longitude -40"))
def constants(
    latitude: Latitude,
    longitude: Longitude,
    run: RunOption = None,
    format: FormatOption = None,
    output: OutputOption = None,
    version: VersionOption = None,
    store: StoreOption = None,
) -> None:
    """Print the harmonic constants at a point at sea, with minor constituents inferred."""
    from tidestore.workflows.ocean.results import place_words, point_model

    snapshot, found = _found(store, version, run)
    table = point_model(snapshot, found, latitude, longitude).constants.reset_index()
    table = table.drop(columns=["amplitude_ci_m", "phase_ci_deg", "snr"])
    heading = f"{place_words(latitude, longitude)}\nPhases are Greenwich lags."
    show(table, format, output, heading=heading, footing=_credit(found))


@app.command(
    epilog=example(
        "ocean predict --latitude 30 --longitude -40 --start 2027-01-01 --end 2027-01-02"
    )
)
def predict(
    latitude: Latitude,
    longitude: Longitude,
    start: Annotated[str, Option(metavar="TIME", help="From this ISO date or time.")],
    end: Annotated[str, Option(metavar="TIME", help="Up to, but not including, this one.")],
    step: StepOption = "10min",
    tides: Annotated[bool, Option("--tides", help="Give the high and low waters instead.")] = False,
    unit: UnitOption = "m",
    timezone: TimezoneOption = None,
    run: RunOption = None,
    format: FormatOption = None,
    output: OutputOption = None,
    version: VersionOption = None,
    store: StoreOption = None,
) -> None:
    """Predict the tide at a point at sea, above its mean level."""
    from tidestore.times import checked_span, checked_step, checked_zone
    from tidestore.units import length_symbol, metres_per
    from tidestore.workflows.ocean.results import place_words, point_model
    from tidestore.workflows.predict import Span, predicted_heights

    zone, symbol = checked_zone(timezone or "UTC"), length_symbol(unit)
    span = Span(*checked_span(start, end, zone), None if tides else checked_step(step))
    snapshot, found = _found(store, version, run)
    table = predicted_heights(point_model(snapshot, found, latitude, longitude), span, 0.0)
    table["time"] = table["time"].dt.tz_convert(zone)
    table["height_m"] /= metres_per(unit)
    table = table.rename(columns={"height_m": f"height_{symbol}"})
    heading = f"{place_words(latitude, longitude)}\nHeights in {symbol} above MSL; times in {zone}."
    show(table, format, output, heading=heading, footing=_credit(found))


@app.command(epilog=example("ocean compare", "ocean compare --each --output gauges.csv"))
def compare(
    each: Annotated[bool, Option("--each", help="List every gauge and constituent.")] = False,
    run: RunOption = None,
    format: FormatOption = None,
    output: OutputOption = None,
    version: VersionOption = None,
    store: StoreOption = None,
) -> None:
    """Score a run against the store's stations and Estes' twelve gauges.

    A difference is the root mean square, over a period, of model minus gauge.
    """
    from tidestore.workflows.ocean.results import comparison_table, score_table

    snapshot, found = _found(store, version, run)
    table = (comparison_table if each else score_table)(snapshot, found)
    show(table, format, output, heading=f"Differences between the gauges and {found.words}.")


@app.command(epilog=example("ocean chart --constituent K1 --region -100,20,0,70 --output k1.png"))
def chart(
    constituent: Annotated[str | None, Option(metavar="NAME", help="Default: the first.")] = None,
    region: Annotated[str, Option(metavar="W,E,S,N", help="Its edges.")] = "-180,180,-90,90",
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="PNG, SVG or PDF. Default: cotidal-M2.png."),
    ] = None,
    run: RunOption = None,
    version: VersionOption = None,
    store: StoreOption = None,
) -> None:
    """Draw a constituent's cotidal and corange lines, and its amphidromes."""
    from tidestore.charts.cotidal import SIZE, plot_cotidal
    from tidestore.charts.style import chart_file
    from tidestore.workflows.ocean.results import note_if_stale, ocean_tide

    edges = _numbers(region, "-100,20,0,70", 4)
    snapshot, found = _found(store, version, run)
    note_if_stale(snapshot, found)
    tide = ocean_tide(snapshot, found, constituent)
    path, title = output or f"cotidal-{tide.constituent}.png", f"{tide.constituent}, {found.words}"
    with chart_file(path, SIZE) as figure:
        coasts = found.recipe.ice
        plot_cotidal(tide, region=edges, coasts=coasts, title=title, ax=figure.add_subplot())
    say(f"Wrote {path}.")


@app.command(epilog=example("ocean export --output tides.nc"))
def export(
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="Such as tides.nc.")],
    run: RunOption = None,
    version: VersionOption = None,
    store: StoreOption = None,
) -> None:
    """Write a run's heights, transports and grid as CF NetCDF."""
    from tidestore.workflows.ocean.results import export_run

    snapshot, found = _found(store, version, run)
    export_run(snapshot, found, output)
    say(f"Wrote {found.words} to {output}.")


@app.command(epilog=example("ocean runs"))
def runs(
    format: FormatOption = None,
    output: OutputOption = None,
    version: VersionOption = None,
    store: StoreOption = None,
) -> None:
    """List the stored runs."""
    from tidestore.workflows.ocean.runs import run_table

    show(run_table(readable(store, version)), format, output, decimals={"resolution_deg": 2})


@app.command(epilog=example("ocean remove 3f9a"))
def remove(
    run: Annotated[str, typer.Argument(metavar="ID", help="The run's id, or its start.")],
    store: StoreOption = None,
) -> None:
    """Drop a run, so that re-analysis no longer repeats it. Past versions keep it."""
    from tidestore.workflows.ocean.runs import remove_run

    say(f"Removed {remove_run(writable(store), run).words}.")


@app.command(epilog=example("ocean green --earth gutenberg-bullen --angles 0.1,1,10"))
def green(
    earth: Earth = "prem",
    angles: Annotated[str | None, Option(metavar="LIST", help="From the load, in degrees.")] = None,
    format: FormatOption = None,
    output: OutputOption = None,
    store: StoreOption = None,
) -> None:
    """Print the Green's functions of loading: U′, Φ′ and the whole potential of SAL."""
    from tidestore.workflows.ocean.green import green_table

    table = green_table(
        readable(store), str(earth), _numbers(angles, "0.1,1,10") if angles else None
    )
    heading = "The effect of 1 kg at an angle γ, in SI units times Rγ·10¹²."
    show(table, format, output, heading=heading, decimals=dict.fromkeys(map(str, table), 3))


def _found(store: Path | None, version: int | None, run: str | None) -> "tuple[Snapshot, Run]":
    from tidestore.workflows.ocean.runs import find_run

    snapshot = readable(store, version)
    return snapshot, find_run(snapshot, run)


def _line_by_line() -> Progress:
    """Progress for a log: a run can take minutes, so each task is named as it starts."""
    begun: set[str] = set()

    def announce(task: str, done: int, total: int) -> None:
        if task not in begun:
            begun.add(task)
            say(f"{task}...")

    return announce


def _credit(run: "Run") -> str:
    return f"From {run.words}.\nNot for navigation."


def _numbers(text: str, like: str, count: int | None = None) -> list[float]:
    try:
        numbers = [float(each) for each in text.split(",")]
        if count in (None, len(numbers)):
            return numbers
    except ValueError:
        pass
    raise InputError(f"Cannot read {text!r}. Write it as numbers such as {like}.")
