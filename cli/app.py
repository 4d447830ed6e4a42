"""The `wearplan` command. Each command imports the pipeline only when it runs, so `--help` is quick."""

import atexit
import gc
import io
import sys

import typer

from ..settings.errors import InputError, WearplanError
from ..warehouse.disk import explaining_full_disk
from .allocate import allocate
from .backup import backup
from .console import tell
from .decide import decide
from .demo import demo
from .explain import explain
from .export import export
from .ingest import ingest, withdraw
from .init import init
from .review import review
from .run import run
from .schedule import schedule
from .serve import serve
from .status import status
from .tables import query
from .week import week

app = typer.Typer(
    help="Turns a plant's failure logs into a dated, costed maintenance schedule.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for command in (
    demo,
    init,
    ingest,
    withdraw,
    run,
    week,
    decide,
    review,
    schedule,
    explain,
    export,
    query,
    status,
    backup,
    serve,
    allocate,
):
    app.command()(command)


def main() -> None:
    # The libraries load a million objects, which the collector would walk again and again, and at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no error
    try:
        with explaining_full_disk():
            app(prog_name="wearplan")
    except WearplanError as error:
        tell(f"Error: {error}", "red")
        sys.exit(2 if isinstance(error, InputError) else 1)
