"""Draws f_s of an ideal bubble in space beside that on a sphere, as its shell gets stiffer (docs/traps.md).

python examples/thin_or_thick.py stiffness.png
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from pimc_gpu import System, exact

ATOMS = {"species": "Rb87", "particles": 10000}
NANOKELVINS = (3, 6, 9)
STIFFENINGS = np.geomspace(0.5, 8, 9)


def in_space(stiffening: float, temperature: str) -> System:
    """The radius stays 20 um, and the radial frequency is so many times 119 Hz."""
    return System(
        **ATOMS,
        trap=f"{80 * stiffening} Hz",
        detuning=f"{5.5 * stiffening**2} kHz",
        rabi_frequency=f"{5 * stiffening**2} kHz",
        dressed_level=2,
        temperature=temperature,
    )


def main(picture: str) -> None:
    figure = Figure(figsize=(5.6, 3.4), dpi=130, layout="constrained")
    axes = figure.subplots()
    for nanokelvin in NANOKELVINS:
        temperature = f"{nanokelvin} nK"
        results = [exact(in_space(stiffening, temperature)) for stiffening in STIFFENINGS]
        frequencies = [result.settings["radial_frequencies"][0] for result in results]
        fractions = [result.superfluid_fraction.mean for result in results]
        (line,) = axes.plot(frequencies, fractions, "o-", markersize=3, label=f"in space, {temperature}")
        on_a_sphere = exact(System(**ATOMS, radius="20um", temperature=temperature))
        axes.axhline(on_a_sphere.superfluid_fraction.mean, color=line.get_color(), linestyle="--", linewidth=1)
    axes.plot([], [], "k--", linewidth=1, label="on a sphere")
    axes.set(xscale="log", xlabel="radial frequency (Hz)", ylabel="superfluid fraction", ylim=(0, 0.9))
    axes.set_xticks([60, 100, 200, 500, 1000], ["60", "100", "200", "500", "1000"])
    axes.minorticks_off()
    axes.legend(frameon=False, ncols=2, loc="upper center")
    figure.savefig(picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
