"""The limits that a container or a batch system sets, through either version of Linux's control groups."""

import contextlib
import posixpath
from collections.abc import Callable

Read = Callable[[str], str]


def folders(controller: str, read: Read) -> list[str]:
    """This process's groups and all their parents. A container shows its own as the root."""
    found = ["/sys/fs/cgroup", f"/sys/fs/cgroup/{controller}"]
    with contextlib.suppress(OSError, ValueError):
        for line in read("/proc/self/cgroup").splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and controller not in controllers.split(","):
                continue
            while group.strip("/"):
                found.append(found[bool(controllers)] + group)
                group = posixpath.dirname(group)
    return found
