"""Commands that read result files."""

import warnings
from typing import Any

import click

import pimc_gpu
from pimc_gpu.cli.options import force_option, output_options, printing_options
from pimc_gpu.cli.printing import deliver_with_csv, show, warn
from pimc_gpu.errors import InputError


@click.command()
@click.argument("file")
@click.option("--settings", "--toml", is_flag=True, help="Print the settings that repeat the run, for --config.")
@printing_options
def report(file: str, settings: bool, **flags: Any) -> None:
    """Print the results in FILE, even while a run is writing it."""
    if not settings:
        deliver_with_csv(lambda: pimc_gpu.load(file), flags, [file])
    elif flags["json"] or flags["csv"]:
        raise InputError("--settings prints TOML, so it does not go with --json or --csv")
    else:
        show(pimc_gpu.settings_of(file).rstrip().encode(errors="replace"))  # TOML is UTF-8 in any locale.


@click.command()
@click.argument("file")
@click.option("--output", metavar="DIR", required=True, help="The folder for the figures.")
@click.option("--format", metavar="KIND", default="png", help="png, pdf or svg.  [default: png]")
@force_option
def plot(file: str, output: str, format: str, force: bool | None) -> None:
    """Draw the figures of the results in FILE."""
    for path in pimc_gpu.plot(file, output, format=format, force=bool(force)):
        show(click.format_filename(path))


@click.command()
@click.argument("file")
@click.option("--output", metavar="FILE", required=True, help="The file to write.")
@click.option("--replica", metavar="NUMBER", help="From 0.  [default: the first whose paths are closed]")
@click.option("--mode", metavar="L", help="Write this mode's F and its covariance instead, for analytic continuation.")
@click.option("--column-density", metavar="AXIS", help="Write what a camera sees along x, y or z instead, as CSV.")
@click.option("--resolution", metavar="LENGTH", help="The side of its pixels.  [default: 1/128 of the picture]")
@click.option("--blur", metavar="LENGTH", help="The standard deviation by which its optics smear.  [default: 0]")
@click.option("--width", metavar="LENGTH", help="The side of its picture, about the peak.  [default: the whole cloud]")
@force_option
def export(file: str, output: str, force: bool | None, **choices: Any) -> None:
    """Write the paths in FILE as extended XYZ, for OVITO and ASE; or a mode's correlation; or a column density."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        pimc_gpu.export(file, output, force=bool(force), **choices)
    for warning in caught:
        warn(str(warning.message))


@click.command()
@click.argument("files", nargs=-1, required=True)
@output_options
def merge(files: tuple[str, ...], **flags: Any) -> None:
    """Pool independent runs of the same system."""
    deliver_with_csv(lambda: pimc_gpu.merge(files, output=flags["output"], force=bool(flags["force"])), flags, files)
