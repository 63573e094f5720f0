"""The `eqbench` command: finds a subcommand and turns errors into exit codes."""

import importlib
import os
import sys
from typing import Any

import click

from eqbench import __version__
from eqbench.errors import InputError, OperationError, unknown
from eqbench.workers.threads import ONE_THREAD

# Each command lives in the module eqbench.cli.NAME, as `command`, and is imported only when run.
_COMMANDS = {
    "run": "Run solvers on problems and store the results.",
    "solve": "Solve one problem and show the iterations.",
    "list": "List algorithms, sets, problems or configs.",
    "show": "Show a problem's sizes, start, limits and formulas.",
    "verify": "Check a problem's derivatives by finite differences.",
    "export": "Write problems as AMPL's .nl files.",
    "table": "Print a table of stored results.",
    "profile": "Draw a performance profile, another kind, or a box plot.",
    "report": "Write one self-contained HTML page.",
    "compare": "Show what changed between two runs.",
    "reproduce": "Reproduce the papers' numerical sections.",
    "check": "Compare counts with a baseline; fail on a regression.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            raise click.UsageError(str(unknown("command", cmd_name, _COMMANDS)), ctx)
        return importlib.import_module(f"eqbench.cli.{cmd_name}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly, as `eqbench table RUN | head` should
        except (InputError, OperationError, OSError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except KeyboardInterrupt as interrupt:
            click.echo(str(interrupt) or "Interrupted.", err=True)
            ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="eqbench")
def cli() -> None:
    """Benchmark solvers for constrained nonlinear optimization."""


def main() -> None:
    os.environ.update(ONE_THREAD)  # before NumPy loads: counts must not depend on threads
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a narrow code page must not turn a table into a crash
            stream.reconfigure(errors="backslashreplace")
    cli(prog_name="eqbench")
