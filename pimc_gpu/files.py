"""Writing files so that nothing is lost."""

import contextlib
import errno
import fcntl
import os
import stat
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from pimc_gpu.errors import InputError, RunError

PathLike = str | os.PathLike[str]
_PATIENCE = 30.0  # seconds


def fixed_path(path: PathLike) -> Path:
    """One that a later change of the working folder does not move, with ~ expanded."""
    return Path(os.path.expanduser(path)).absolute()


def shown_path(path: Path) -> str:
    with contextlib.suppress(OSError, ValueError):
        return str(path.relative_to(Path.cwd()))
    return str(path)


def check_writable(path: Path, force: bool) -> None:
    try:
        if path.exists():
            if not path.is_file():
                raise InputError(f"cannot write {shown_path(path)}: it is a folder or a device, not a file")
            if not force:
                raise InputError(f"{shown_path(path)} exists; use --force to replace it")
            if not os.access(path, os.W_OK):
                raise InputError(f"cannot write {shown_path(path)}: it is read-only")
        with tempfile.NamedTemporaryFile(dir=path.resolve().parent):
            pass
    except OSError as error:
        reason = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror
        raise InputError(f"cannot write {shown_path(path)}: {reason}") from None


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        reason = "a file of that name exists" if error.errno == errno.EEXIST else error.strerror
        raise InputError(f"cannot make the folder {shown_path(folder)}: {reason}") from None


def _beside(path: Path, suffix: str) -> Path:
    """A hidden name that stays within the limit on a name's length."""
    target = path.resolve()
    return target.with_name(f".{os.fsdecode(os.fsencode(target.name)[-230:])}.{suffix}")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file, to be synced and renamed over the old one. Its mode and group stay, and so does a link to it."""
    partial, target = _beside(path, "partial"), path.resolve()
    try:
        with partial.open("w+b") as file:
            with contextlib.suppress(OSError):
                old = target.stat()
                os.fchmod(file.fileno(), stat.S_IMODE(old.st_mode))
                os.fchown(file.fileno(), -1, old.st_gid)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    except OSError as error:
        with contextlib.suppress(OSError):
            partial.unlink()
        kept = "; the last version saved there is whole" if target.exists() else ""
        raise RunError(f"cannot write {shown_path(path)}: {error.strerror}{kept}") from None
    with contextlib.suppress(OSError):  # Not every file system can sync a folder.
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def replace_file(path: Path, content: bytes | memoryview) -> None:
    with replacing(path) as file:
        file.write(content)


@contextlib.contextmanager
def sole_writer(path: Path, patience: float = 0.0) -> Iterator[None]:
    """Lock a hidden file beside `path`. The system frees the lock when its holder dies, however that happens."""
    lock, deadline = _beside(path, "lock"), time.monotonic() + patience
    while True:
        try:
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            reason = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror
            raise InputError(f"cannot write {shown_path(path)}: {reason}") from None
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            if time.monotonic() < deadline:
                time.sleep(0.01)
                continue
            raise InputError(
                f"another run is writing {shown_path(path)}; wait for it, or choose another file"
            ) from None
        except OSError:
            break  # Some cluster file systems have no locks.
        with contextlib.suppress(FileNotFoundError):  # The former holder may have just removed it.
            if os.path.samestat(os.fstat(descriptor), os.stat(lock)):
                break
        os.close(descriptor)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            lock.unlink()
        os.close(descriptor)


def write_file(path: Path, content: bytes | memoryview, force: bool, with_others: bool = False) -> None:
    """`with_others` is for the ranks of a job, any number of which may bring the same content."""
    with sole_writer(path, _PATIENCE if with_others else 0):
        with contextlib.suppress(OSError):
            if with_others and path.is_file() and path.read_bytes() == content:
                return
        check_writable(path, force)
        replace_file(path, content)
