"""Builds the kernels of several runs at once. The runs then find them in the caches."""

from collections.abc import Sequence

from pimc_gpu.backends.world import world_for
from pimc_gpu.output.progress import Progress
from pimc_gpu.sampling.placing import station_for
from pimc_gpu.sampling.sizing import Need, likely_task
from pimc_gpu.settings.options.sampling import Sampling
from pimc_gpu.state.chain import variants_of
from pimc_gpu.state.families import is_large


def compile_ahead(needs: Sequence[Need], sampling: Sampling, all_on_host: bool, show_progress: bool) -> None:
    """For the devices that `sampling` names. The host gets those of any parents, or with `all_on_host` all."""
    world = world_for(sampling.mpi)
    progress = Progress(show_progress, speaks=world.rank == 0)
    for_host = [need for need in needs if all_on_host or is_large(need.point, need.strands)]
    kernels = {
        for_parents: [(variant, likely_task(need)) for need in own for variant in variants_of(need.variant, need.point)]
        for for_parents, own in ((False, needs), (True, for_host))
    }
    with station_for(sampling, [], world, progress.inform) as station:

        def build() -> None:
            station.foresee(kernels[True], True)
            for for_parents, own in kernels.items():
                station.prepare(own, for_parents)

        if station.gpus():
            progress.notify("Compiling kernels for the GPU; later runs reuse them.")
        world.together(build)
