"""Delivers results: tables or JSON to standard output, warnings to standard error, and CSV."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

import pimc_gpu
from pimc_gpu.backends.world import world
from pimc_gpu.errors import InputError
from pimc_gpu.files import check_writable
from pimc_gpu.results.result import Outcome


def show(text: str, *, to_error: bool = False) -> None:
    if world().rank == 0:
        click.echo(text, err=to_error)


def show_json(document: dict[str, Any]) -> None:
    show(json.dumps(document, allow_nan=False))


def deliver(compute: Callable[[], Outcome], options: dict[str, Any], reading: Sequence[str] = ()) -> None:
    """`reading` names the result files that the command reads."""
    csv, force = options.get("csv"), bool(options.get("force"))
    if csv is not None:
        results = [name for name in (options.get("output"), *reading) if name is not None]
        if Path(csv).resolve() in [Path(name).resolve() for name in results]:
            raise InputError(f"--csv must not be the result file, {csv}")
        world().from_first(lambda: check_writable(Path(csv), force))
    outcome = compute()
    if options.get("json"):
        show_json(outcome.to_dict())
    else:
        show(str(outcome))
    for warning in outcome.warnings:
        show(f"Warning: {warning}", to_error=True)
    if csv is not None:
        pimc_gpu.write_csv(outcome, csv, force=force)
