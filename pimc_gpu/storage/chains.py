"""A chain in a result file. Its sums and histograms are stored by name, so a new estimator needs no new format."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import h5py
import numpy as np

from pimc_gpu.layout import COLUMNS, ORBITALS, SCALARS, WORM_FIELDS
from pimc_gpu.observables.curves import histogram_lengths
from pimc_gpu.physics.cells import cell_sides, most_crowding
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.space import Orbitals
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.settings.options.sampling import MOST_MODES
from pimc_gpu.state.blocks import KEPT_COLUMNS, Blocks
from pimc_gpu.state.chain import Chain
from pimc_gpu.state.mixing import MONITORS
from pimc_gpu.state.probe import Probe
from pimc_gpu.state.relocation_tuning import RelocationTuner
from pimc_gpu.state.strand_tuning import StrandTuner
from pimc_gpu.state.tuning import Tuner, Tuning
from pimc_gpu.state.warmup import Warmup

T = TypeVar("T")
Parts = dict[str, np.ndarray]
"""Named stretches of an array's last axis."""

_MOST_NODES = 2**16
_CHECKED_BYTES = 2**27  # at a time
_FIELDS = ("seed", "stream", "precision", "start", "bins", "sweep")
_TUNING = ("tuner", "strand_tuner", "relocation_tuner", "tuning")
# What format 1 leaves unnamed.
_FIRST_MONITORS = ("virial", "potential", "superfluid", "cycles")
_FIRST_HISTOGRAMS = ("chord", "geodesic", "latitude", "legendre", "cycles")


def write_array(group: h5py.Group, name: str, array: np.ndarray) -> h5py.Dataset:
    """With a checksum, in chunks of whole rows."""
    if not array.size:
        return group.create_dataset(name, data=array)
    rows = max(1, min(len(array), 2**22 // array[0].nbytes))
    return group.create_dataset(name, data=array, chunks=(rows, *array.shape[1:]), fletcher32=True)


def write_chain(group: h5py.Group, chain: Chain) -> None:
    def write_named(name: str, array: np.ndarray, lengths: Mapping[str, int]) -> h5py.Dataset:
        unknown = chain.unknown.get(name, {})
        stored = write_array(group, name, np.concatenate([array, *unknown.values()], axis=-1) if unknown else array)
        stored.attrs["columns"] = [*lengths, *unknown]
        if name == "histograms":
            stored.attrs["lengths"] = [*lengths.values(), *(part.shape[-1] for part in unknown.values())]
        return stored

    warmup = dict(vars(chain.warmup))
    write_named("warmup_means", warmup.pop("previous_means"), _single(MONITORS))
    state = {name: getattr(chain, name) for name in (*_FIELDS, "strands", "goal", "modes")}
    if chain.parents < chain.planned:
        state |= {"planned": chain.planned, "parents": chain.parents}
    state |= {name: dataclasses.asdict(getattr(chain, name)) for name in _TUNING}
    if chain.probe:
        state["probe"] = dataclasses.asdict(chain.probe)
    if chain.blocks.condensate_error is not None:
        state["condensate_error"] = chain.blocks.condensate_error
    if "orbitals" in vars(chain):
        write_array(group, "orbitals", chain.orbitals.values)
        group.create_group("orbital_grid").update(chain.orbitals.grid.named_edges)
    if "map_grid" in vars(chain) and not chain.point.is_uniform:
        group.create_group("map_grid").update(chain.map_grid.named_edges)
    group.attrs["state"] = json.dumps(
        state | {"warmup": warmup, "offset": chain.point.offset, "ceiling": chain.point.ceiling}
    )
    for name in ("beads", "seams"):
        write_array(group, name, chain.arrays[name])
    for name, lengths in _named_arrays(chain.histogram_lengths).items():
        write_named(name, chain.arrays[name], lengths)
    kept = _single(COLUMNS[:KEPT_COLUMNS])
    running = np.array(chain.blocks.running_sums).reshape(-1, chain.replicas, KEPT_COLUMNS)
    write_named("running_sums", running, kept).attrs["block_length"] = chain.blocks.length
    write_named("block_sums", np.diff(running.sum(1), axis=0, prepend=0), kept)


def read_chain(group: h5py.Group, point: StatePoint) -> Chain:
    """What the file lacks is zero: no such thing has been measured yet, and its count says so."""
    state = json.loads(group.attrs["state"])
    point = dataclasses.replace(point, offset=float(state.get("offset", 0)), ceiling=float(state.get("ceiling", 0)))
    arrays, unknown = {name: group[name][()] for name in ("beads", "seams")}, {}
    named = _named_arrays(histogram_lengths(point, state["bins"], modes := int(state.get("modes", 0))))
    for name, lengths in named.items():
        if name == "worms" and name not in group:
            arrays[name] = np.zeros((len(arrays["seams"]), len(lengths)), arrays["beads"].dtype)
            continue
        unnamed = {part: lengths[part] for part in _FIRST_HISTOGRAMS} if name == "histograms" else {}
        arrays[name], unknown[name] = _read_named(group[name], lengths, unnamed)
    stored_columns = list(group["sums"].attrs["columns"])[: group["running_sums"].shape[-1]]
    running, _ = _read_named(group["running_sums"], _single(COLUMNS[:KEPT_COLUMNS]), _single(stored_columns))
    means, _ = _read_named(group["warmup_means"], _single(MONITORS), _single(_FIRST_MONITORS), missing=np.nan)
    state["warmup"]["unsettled"] = [name for name in state["warmup"]["unsettled"] if name in MONITORS]
    tuning, strand_tuner = _built(Tuning, state["tuning"]), StrandTuner.first_guess(point)
    if "strand_tuner" in state:
        strand_tuner = _built(StrandTuner, state["strand_tuner"])
    else:
        tuning = strand_tuner.applied_to(tuning, point, strands=False)
    if "end_side" not in state["tuning"]:
        tuning = strand_tuner.with_cells(tuning, point)
    relocation_tuner = RelocationTuner.first_guess(point, state.get("strands", False))
    if "relocation_tuner" in state:
        relocation_tuner = _built(RelocationTuner, state["relocation_tuner"])
    chain = Chain(
        point=point,
        **{name: state[name] for name in _FIELDS},
        arrays=arrays,
        planned=state.get("planned", len(arrays["seams"])),
        parents=state.get("parents", len(arrays["seams"])),
        strands=state.get("strands", False),
        tuner=_built(Tuner, state["tuner"]),
        strand_tuner=strand_tuner,
        relocation_tuner=relocation_tuner,
        tuning=tuning,
        warmup=_built(Warmup, state["warmup"] | {"previous_means": means}),
        blocks=Blocks(int(group["running_sums"].attrs["block_length"]), list(running), state.get("condensate_error")),
        goal=state.get("goal"),
        modes=modes,
        probe=_built(Probe, state["probe"]) if "probe" in state else None,
        unknown=unknown,
    )
    if "orbitals" in group:
        chain.orbitals = _read_orbitals(group, point)
    if "map_grid" in group or chain.measured:
        chain.map_grid = _read_grid(group, "map_grid", point.space.even_map(point))
    _check(chain)
    return chain


def _single(names: Sequence[str] | Mapping[str, Any]) -> dict[str, int]:
    return dict.fromkeys(names, 1)


def _named_arrays(histograms: dict[str, int]) -> dict[str, dict[str, int]]:
    return {
        "worms": _single(WORM_FIELDS),
        "sums": _single(COLUMNS),
        "histograms": histograms,
    }


def _read_named(
    stored: h5py.Dataset, wanted: Mapping[str, int], unnamed: Mapping[str, int], missing: float = 0.0
) -> tuple[np.ndarray, Parts]:
    """The `wanted` parts side by side, and the others. `unnamed` lists the parts of an array that does not."""
    lengths, array = unnamed, stored[()]
    if "columns" in stored.attrs:
        names = stored.attrs["columns"]
        lengths = dict(zip(names, stored.attrs.get("lengths", [1] * len(names)), strict=True))
    if sum(lengths.values()) != array.shape[-1] or any(wanted.get(name, n) != n for name, n in lengths.items()):
        raise ValueError(f"its {stored.name.rpartition('/')[2]} have the wrong shape")
    parts = dict(zip(lengths, np.split(array, np.cumsum(list(lengths.values()))[:-1], axis=-1), strict=True))
    known = [
        parts.pop(name) if name in parts else np.full((*array.shape[:-1], length), missing, array.dtype)
        for name, length in wanted.items()
    ]
    return np.concatenate(known, axis=-1), parts


def _built(kind: type[T], values: Mapping[str, Any]) -> T:
    known = {field.name for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in values.items() if name in known})


def _read_grid(group: h5py.Group, name: str, even: Grid) -> Grid:
    """Up to format 3, all are even."""
    grid = Grid(**{axis: group[name][axis][()] for axis in even.named_edges}) if name in group else even
    if grid.shape != even.shape or not all((np.diff(edges) > 0).all() for edges in grid.edges):
        raise ValueError(f"its {name} has the wrong edges")
    return grid


def _read_orbitals(group: h5py.Group, point: StatePoint) -> Orbitals:
    count, *nodes = group["orbitals"].shape
    if count != ORBITALS or len(nodes) != point.space.dimensions or min(nodes) <= 2 or np.prod(nodes) > _MOST_NODES:
        raise ValueError("its orbitals have the wrong shape")
    *layers, rings, columns = nodes
    even = Grid(*Grid.even(rings - 1, columns).edges, *(np.linspace(0, 1, count) for count in layers))
    return Orbitals(_read_grid(group, "orbital_grid", even), group["orbitals"][()])


def _check(chain: Chain) -> None:
    """The kernels trust these, and would read out of bounds."""
    n, m, replicas, tuning = chain.point.particles, chain.point.slices, chain.replicas, chain.tuning
    expected: dict[str, Any] = {
        "beads": ((replicas, m, n, 3), SCALARS[chain.precision]),
        "seams": ((replicas, n), np.int32),
        **{
            name: ((replicas, sum(lengths.values())), SCALARS[chain.precision] if name == "worms" else np.float64)
            for name, lengths in _named_arrays(chain.histogram_lengths).items()
        },
    }
    for name, form in expected.items():
        if (chain.arrays[name].shape, chain.arrays[name].dtype) != form:
            raise ValueError(f"its {name} have the wrong shape or type")
    if not (np.sort(chain.arrays["seams"]) == np.arange(n)).all():
        raise ValueError("its seams are not permutations")
    worms = dict(zip(WORM_FIELDS, chain.arrays["worms"].T, strict=True))
    is_open = worms["direction"] != 0
    heads = np.stack([worms[f"head_{axis}"] for axis in "xyz"], axis=-1)[is_open]
    parts = np.array_split(chain.arrays["beads"], 1 + chain.arrays["beads"].nbytes // _CHECKED_BYTES)
    if not all(map(chain.point.space.contains, (*parts, heads))):
        raise ValueError("its beads are not on the surface, or not in the trap")
    counts = (("head_path", n), ("first_window", m), ("closed_steps", 2**31))
    in_range = all(((worms[name] >= 0) & (worms[name] < most)).all() for name, most in counts)
    if not in_range or (is_open.any() and not (chain.strands and chain.point.has_worm)):
        raise ValueError("its worms are out of range")
    spans = (tuning.bisection_span, tuning.exchange_span, tuning.reference_span)
    has_spans = 2 <= min(spans) <= max(spans) <= m and 1 <= tuning.virial_span <= m and 1 <= tuning.windows <= m // 2
    has_steps = min(tuning.closed_steps, tuning.partners) >= 1 and 1 <= tuning.most_steps < 2**31
    has_steps &= 1 <= tuning.bead_passes <= 64 and 0 <= tuning.relocations < 2**31
    most = 1 + cell_sides(chain.point, most_crowding(chain.point))["end_side"]
    has_cells = 0 <= min(tuning.cap_side, tuning.end_side) <= max(tuning.cap_side, tuning.end_side) <= 2 * most
    has_copies = chain.warmup.done or chain.warmup.settled
    if not 2 <= chain.parents <= chain.planned or replicas != (chain.planned if has_copies else chain.parents):
        raise ValueError("its count of replicas is wrong")
    if chain.point.ceiling and not (chain.strands and 0 < chain.point.ceiling < 10 and tuning.measured_share > 0):
        raise ValueError("its vetoes are out of range")
    if chain.probe and not (chain.strands and 0 < chain.probe.test_particles < 2**31):
        raise ValueError("its test particles are out of range")
    if not 0 <= chain.modes <= MOST_MODES or (chain.modes and not chain.point.has_superfluid_estimator):
        raise ValueError("its modes are out of range")
    if not (has_cells and has_spans and has_steps and chain.sweeps_to_milestone() > 0):
        raise ValueError("its spans or its count of sweeps are out of range")
