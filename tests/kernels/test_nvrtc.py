"""The compiler's side of the GPU kernels: every option builds, and the moves need no stack."""

import itertools

import pytest

from pimc_gpu.checks.benchmark import WORKLOADS
from pimc_gpu.compilation.block import MOST_STATIC_BYTES
from pimc_gpu.compilation.source import Variant
from pimc_gpu.settings.options.potentials import POTENTIALS
from tests.emulation import resources as audit
from tests.emulation.cards import CARDS
from tests.support import KINDS, long_except, measures_of, needs_nvrtc, small

pytestmark = needs_nvrtc
long = pytest.mark.long
LEAST_RESIDENT = {"B": 6, "B-charged": 10, "film": 16, "G": 3, "bubble": 16, "shell": 16, "trap": 16}
# Each workload is built for sm_86 and for one more card, and each kind for one. scripts/audit-gpu builds for all.
QUICK = [("B", 70), ("B", 86), ("B", 120), ("B-charged", 86)]  # Each target has another compiler.
OTHER_CARD = {"B-charged": 80, "film": 90, "G": 60, "bubble": 75, "shell": 100, "trap": 120}
BUILDS = sorted({*QUICK, *OTHER_CARD.items(), *((case, 86) for case in LEAST_RESIDENT)})
LIKE_A_WORKLOAD = ("bose", "charges", "electrons", "film", "shell")
SIZES = {"particles": 5, "slices": 12, "windows": 3, "cap_side": 0, "end_side": 0, "link_cells": 0}


def source_of(variant):
    return CARDS[86].block(variant, SIZES).source()


def assert_is_lean(block, architecture):
    """Strands gain 30% from the blocks that their spills make room for; see docs/performance.md."""
    found = audit.resources(block, architecture)
    assert found.stack_bytes == 0 and found.spill_bytes <= (400 if block.variant.strands else 32)
    assert found.static_shared_bytes <= block.static_bytes <= MOST_STATIC_BYTES
    assert found.code_bytes < 360 * 1024 and not (block.variant.strands and found.guards_barriers)
    return found


@pytest.mark.parametrize("build", long_except(BUILDS, QUICK), ids=str)
def test_the_main_kernels_are_lean(build):
    case, architecture = build
    block, task = audit.block_of(WORKLOADS[case], architecture)
    found = assert_is_lean(block, architecture)
    assert block.variant.strands or architecture != 86 or found.spill_bytes == 0 or audit.version(86) < (13, 5)
    assert architecture != 86 or CARDS[86].resident(block, task) >= LEAST_RESIDENT[case]


@long
@pytest.mark.parametrize(
    ("kind", "architecture"),
    [build for build in zip(KINDS, itertools.cycle([70, 120, 86])) if build[0] not in LIKE_A_WORKLOAD],
)
def test_so_are_those_of_all_other_kinds(kind, architecture):
    assert_is_lean(audit.block_of(small(kind), architecture, **measures_of(kind))[0], architecture)


@pytest.mark.parametrize("case", long_except(LEAST_RESIDENT, ("B",)))
def test_the_moves_have_no_double_precision(case):
    assert audit.fp64_instructions(audit.block_of(WORKLOADS[case])[0], moves_only=True) == 0


def test_the_fp64_count_sees_the_sums():
    assert audit.fp64_instructions(audit.block_of(small("distinguishable"))[0], moves_only=False) > 0


@pytest.mark.parametrize(
    "variant",
    [
        Variant("anyon", "covariant", "dipolar", True, "double"),
        Variant("anyon", "paper", "soft-core", order=5),
        Variant("distinguishable", "covariant", "table"),
        Variant("fermi", "covariant", "table", True, "double", order=5, nodeless=True, spins=True, squared_forces=True),
        Variant("bose", "covariant", "none", False, "double", pair_action=True),
        Variant("bose", "paper", "gaussian"),
        Variant("bose", "covariant", "soft-core", True, "double", strands=True),
        Variant("distinguishable", "covariant", "none", True, "double", strands=True, pair_action=True, vetoes=True),
    ],
)
def test_each_option_compiles_without_a_warning(variant):
    assert audit.nvrtc(source_of(variant), "-arch=compute_75", "--fdevice-syntax-only")[0] == ""


@pytest.mark.parametrize(
    "kind", ["field", "spins-in-a-field", "shell", "shell-drop", "trap", "probed-trap-spheres", "modes", "many-modes"]
)
def test_ellipsoids_traps_fields_and_modes_compile_without_a_warning(kind):
    block, _ = audit.block_of(small(kind), **measures_of(kind))
    assert audit.nvrtc(block.source(), "-arch=compute_75", "--fdevice-syntax-only")[0] == ""


@long
def test_the_largest_static_shared_memory_is_within_its_bound():
    block, _ = audit.block_of(small(particles=20, slices=100), precision="double")
    assert block.threads == 256
    assert audit.resources(block, 86).static_shared_bytes <= MOST_STATIC_BYTES


@long
def test_each_statistics_method_and_potential_is_accepted():
    in_turn = itertools.cycle(
        [(False, "single"), (True, "double"), (True, "single"), (False, "double"), (True, "double")]
    )
    statistics = ("distinguishable", "bose", "fermi", "anyon")
    for kind, method, potential in itertools.product(statistics, ("covariant", "paper"), POTENTIALS):
        gravity, precision = next(in_turn)
        is_covariant = method == "covariant"
        order = 5 * Variant(kind, method).restricted
        for strands in (False, True)[: 1 + (is_covariant and kind != "fermi")]:
            for paired in (False, True)[: 1 + (is_covariant and potential in ("none", "coulomb"))]:
                if potential not in ("contact", "helium"):
                    source = source_of(Variant(kind, method, potential, gravity, precision, strands, paired, order))
                    assert "error" not in audit.nvrtc(source, "-arch=compute_86", "--fdevice-syntax-only")[0]
