"""Files that are slow to make and can be made again: compiled kernels, and the tables of pair actions."""

import contextlib
import hashlib
import os
import tempfile
from pathlib import Path

import platformdirs

_DIGEST_BYTES = 32


def cache_folder() -> Path:
    return Path(os.environ.get("PIMC_GPU_CACHE") or platformdirs.user_cache_dir("pimc-gpu"))


def cache_path(identity: object, suffix: str) -> Path:
    """The repr of `identity` must show all that the content depends on."""
    return cache_folder() / f"{hashlib.sha256(repr(identity).encode()).hexdigest()[:32]}{suffix}"


def recall(path: Path) -> bytes | None:
    """A file ends with its own checksum, so a damaged one counts as missing."""
    with contextlib.suppress(OSError):
        data = path.read_bytes()
        if hashlib.sha256(data[:-_DIGEST_BYTES]).digest() == data[-_DIGEST_BYTES:]:
            return data[:-_DIGEST_BYTES]
    return None


def keep(path: Path, content: bytes) -> None:
    """Processes that race here each rename a whole file into place. Raises OSError."""
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, partial = tempfile.mkstemp(dir=path.parent, suffix=".partial")
    try:
        with open(descriptor, "wb") as file:
            file.write(content + hashlib.sha256(content).digest())
        os.chmod(partial, 0o755 if path.suffix == ".so" else 0o644)
        os.replace(partial, path)
    finally:
        Path(partial).unlink(missing_ok=True)
