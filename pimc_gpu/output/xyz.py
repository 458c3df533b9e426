"""Stored paths as extended XYZ, which OVITO and ASE read."""

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.layout import WORM_FIELDS
from pimc_gpu.settings.units.species import SPECIES
from pimc_gpu.state.chain import Chain
from pimc_gpu.state.job import Job

_PROPERTIES = "species:S:1:pos:R:3:particle:I:1:slice:I:1:cycle:I:1:cycle_length:I:1"


def cycles_of(seam: np.ndarray) -> list[list[int]]:
    """Longest first."""
    cycles, seen = [], set()
    for first in range(len(seam)):
        if first not in seen:
            cycle = [first]
            while (following := int(seam[cycle[-1]])) != first:
                cycle.append(following)
            seen.update(cycle)
            cycles.append(cycle)
    return sorted(cycles, key=len, reverse=True)


def as_xyz(job: Job, replica: int | None) -> str:
    """A frame for each state point. By default it shows the first replica whose worm is closed."""
    if not job.all_chains():
        raise InputError("an exact solution has no paths to export")
    return "".join(_frame(chains[0], replica) for chains in job.chains)


def _frame(chain: Chain, replica: int | None) -> str:
    point, is_open = chain.point, chain.arrays["worms"][:, WORM_FIELDS.index("direction")] != 0
    replica = int(np.argmin(is_open)) if replica is None else replica
    if replica >= chain.replicas:
        raise InputError(f"--replica must be below {chain.replicas}, the number of replicas, got {replica}")
    laboratory, species = point.system.laboratory, point.system.species
    length = laboratory.length / 1e-10 if laboratory else 1
    radius = point.radius * length
    cycles = np.zeros((point.particles, 2), int)
    for number, members in enumerate(cycles_of(chain.arrays["seams"][replica])):
        cycles[members] = number, len(members)
    facts = {"radius": radius, "temperature": point.temperature, "particles": point.particles, "slices": point.slices}
    notes = " ".join(f"{name}={value!r}" for name, value in (facts | {"replica": replica}).items())
    units = "length_unit=angstrom temperature_unit=K" if laboratory else "length_unit=reduced temperature_unit=reduced"
    mass = f" {laboratory.mass!r}" if laboratory else ""  # In u. The symbol does not tell the isotope.
    properties = _PROPERTIES + ":masses:R:1" * bool(mass)
    lines = [
        str(point.particles * point.slices),
        f'Properties={properties} pbc="F F F" {notes} {units} worm_open={"T" if is_open[replica] else "F"}',
    ]
    symbol, digits = SPECIES[species].symbol if species else "X", 9 if chain.precision == "single" else 17
    for k, beads in enumerate((length * point.surface.places(chain.arrays["beads"][replica])).tolist()):
        for i, (bead, (cycle, size)) in enumerate(zip(beads, cycles.tolist(), strict=True)):
            lines.append(f"{symbol} {' '.join(f'{x:.{digits}g}' for x in bead)} {i} {k} {cycle} {size}{mass}")
    return "\n".join(lines) + "\n"
