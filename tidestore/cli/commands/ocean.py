"""`ocean`: the global tide model."""

import typer

from tidestore.cli.ocean import solving, using
from tidestore.cli.options import example

app = typer.Typer(
    name="ocean",
    help="Solve the global ocean tide, and use the solution.",
    no_args_is_help=True,
    epilog=example("ocean solve", "ocean constants --latitude 30 --longitude -40"),
)
app.add_typer(solving.app)
app.add_typer(using.app)
