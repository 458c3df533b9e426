"""What a report says of the software."""

import platform

import numpy as np

from pimc_gpu.backends.card import import_cupy
from pimc_gpu.version import __version__


def versions(with_cuda: bool) -> dict[str, str]:
    found = {
        "pimc-gpu": __version__,
        "python": platform.python_version(),
        "system": platform.platform(),
        "numpy": np.__version__,
    }
    if not with_cuda:
        return found
    cupy = import_cupy()
    driver = cupy.cuda.runtime.driverGetVersion()
    return found | {
        "cupy": cupy.__version__,
        "nvrtc": "{}.{}".format(*cupy.cuda.nvrtc.getVersion()),
        "driver": f"for CUDA {driver // 1000}.{driver % 1000 // 10}",
    }
