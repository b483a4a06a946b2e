"""The `linelife` command."""

import io
import sys
from importlib import import_module, metadata
from typing import Annotated

import typer

from config.errors import InputError, RunError
from tasks.garbage import collect_garbage_rarely

_COMMANDS = ("demo", "init", "run", "compare", "read", "calc", "study", "backtest", "serve", "simulate")

app = typer.Typer(
    help="Pipeline reassessment: from inspection exports to failure curves and a maintenance plan.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _name in _COMMANDS:
    _module = import_module(f"flows.cli.{_name}")
    app.command(_name, **getattr(_module, "COMMAND_OPTIONS", {}))(getattr(_module, _name))


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"linelife {metadata.version('linelife')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    collect_garbage_rarely()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a line's name may not fit a Windows console's code page
    try:
        app()
    except InputError as mistake:
        print(f"linelife: {mistake}", file=sys.stderr)
        sys.exit(2)
    except (OSError, RunError) as fault:
        print(f"linelife: {fault}", file=sys.stderr)
        sys.exit(1)
