"""The pimc-gpu command, and its exit statuses."""

import os
import signal
import sys
from typing import Any

import click

from pimc_gpu.cli import check_commands, file_commands, sampling_commands
from pimc_gpu.errors import InputError, Interrupted, RunError
from pimc_gpu.version import __version__


def _end(message: str, status: int) -> None:
    """Under MPI every rank ends this way, and one message is enough."""
    if all(os.environ.get(name, "0") == "0" for name in ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK")):
        click.echo(message, err=True)
    sys.exit(status)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            _end(f"Error: {error}", 2)
        except RunError as error:
            _end(f"Error: {error}", 1)
        except MemoryError:
            _end("Error: out of memory; use fewer --replicas, --slices or --particles", 1)
        except Interrupted as stop:
            _end(str(stop), 128 + stop.signal_number)
        except KeyboardInterrupt:
            _end("Stopped by SIGINT.", 128 + signal.SIGINT)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="pimc-gpu")
def main() -> None:
    """Path integral Monte Carlo for quantum fluids on a sphere, in units with hbar = m = k_B = 1."""


for _command in (
    sampling_commands.run,
    sampling_commands.sweep,
    sampling_commands.extrapolate,
    sampling_commands.exact,
    file_commands.report,
    file_commands.plot,
    sampling_commands.resume,
    file_commands.merge,
    check_commands.reproduce,
    check_commands.benchmark,
    check_commands.self_test,
):
    main.add_command(_command)
