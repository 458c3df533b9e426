"""The table of scripts/audit-gpu. Its arguments are the architectures, such as 86 90; by default, all."""

import dataclasses
import sys

from pimc_gpu.checks.benchmark import WORKLOADS
from pimc_gpu.results.report import grid
from tests.emulation import resources as audit
from tests.emulation.cards import CARDS


def row(name, architecture):
    block, task = audit.block_of(WORKLOADS[name], architecture)
    found, card = audit.resources(block, architecture), CARDS[architecture]
    return {
        "case": name,
        "target": card.description,
        "code (KiB)": found.code_bytes // 1024,
        "compiling (s)": round(found.seconds, 1),
        "threads": block.threads,
        "registers": found.registers,
        "spilled bytes": found.spill_bytes,
        "stack bytes": found.stack_bytes,
        "shared bytes": found.static_shared_bytes + block.shared_bytes(task),
        "resident blocks": card.resident(dataclasses.replace(block, most_registers=found.registers), task),
        "FP64 in moves": audit.fp64_instructions(block, moves_only=True, architecture=architecture),
    }


def main(architectures):
    names = ("bubble", "shell", "trap", "film", "B", "B-charged", "G")
    rows = [row(name, architecture) for name in names for architecture in architectures]
    print(grid(tuple(rows[0]), [tuple(own.values()) for own in rows]))


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or CARDS)
