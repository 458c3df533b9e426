"""One multiprocessor of each architecture."""

from pimc_gpu.backends.card import Card

# Resident threads, resident blocks and KiB of shared memory.
_LIMITS = {
    60: (2048, 32, 64),
    70: (2048, 32, 96),
    75: (1024, 16, 64),
    80: (2048, 32, 164),
    86: (1536, 16, 100),
    89: (1536, 24, 100),
    90: (2048, 32, 228),
    100: (2048, 32, 228),
    120: (1536, 24, 100),
}
CARDS = {number: Card(f"sm_{number}", number, 1, *most, kib * 1024) for number, (*most, kib) in _LIMITS.items()}
