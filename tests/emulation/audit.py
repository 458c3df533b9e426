"""The table of scripts/audit-gpu."""

from pimc_gpu.checks.benchmark import WORKLOADS
from pimc_gpu.results.report import grid
from tests.emulation import resources as audit
from tests.emulation.cards import CARDS


def main():
    rows = []
    for name in ("B", "B-charged", "film", "bubble", "shell", "trap", "G"):
        fp64 = audit.fp64_instructions(audit.block_of(WORKLOADS[name])[0], moves_only=True)
        for architecture, card in CARDS.items():
            block, task = audit.block_of(WORKLOADS[name], architecture)
            found = audit.resources(block, architecture)
            resident = card.resident(block, task, found.registers, found.static_shared_bytes)
            sizes = (found.spill_bytes, found.stack_bytes, found.static_shared_bytes + block.shared_bytes(task))
            rows.append((name, card.description, block.threads, found.registers, *sizes, resident, fp64))
    heads = ("case", "target", "threads", "registers", "spilled bytes", "stack bytes", "shared bytes")
    print(grid((*heads, "resident blocks", "FP64 in moves"), rows))


if __name__ == "__main__":
    main()
