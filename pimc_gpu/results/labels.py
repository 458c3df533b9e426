"""The words and symbols that tables and figures share."""

from typing import Any

OBSERVABLES = {
    "energy": ("energy", "$E$"),
    "kinetic_energy": ("kinetic energy", "$K$"),
    "potential_energy": ("potential energy", "$V$"),
    "jellium_energy": ("jellium energy", r"$E - N^2 e^2 / 2a$"),
    "geometric_potential": ("geometric potential W", "$W$"),
    "thermodynamic_energy": ("energy, thermodynamic", "$E$"),
    "thermodynamic_kinetic_energy": ("kinetic energy, thermodynamic", "$K$"),
    "superfluid_fraction": ("superfluid fraction", "$f_s$"),
    "condensate_fraction": ("condensate fraction", "$n_0$"),
    "relative_superfluid_fraction": ("relative superfluid fraction", "$f_s$"),
    "relative_superfluid_fraction_unscaled": ("relative superfluid fraction, unscaled", "$f_s$"),
    "pressure": ("pressure", "$P$"),
    "mean_phase": ("mean phase", r"$\langle w \rangle$"),
}
SYMBOLS = {
    "temperature": "T",
    "beta": r"\beta",
    "particles": "N",
    "radius": "a",
    "density": r"\sigma",
    "nu": r"\nu",
    "charge": "e",
    "strength": "S",
    "range": "R",
    "scattering_length": "b",
    "coupling": "g",
    "gravity": "G",
    "slices": "M",
}
SCALES = {"density": "density", "theta": "Theta", "r_s": "r_s", "gamma": "Gamma"}
_PARTICLES = {"distinguishable": "distinguishable particle", "bose": "boson", "fermi": "fermion", "anyon": "anyon"}


def is_extensive(observable: str) -> bool:
    return "energy" in observable or observable == "geometric_potential"


def describe(settings: dict[str, Any], varied: str | None = None) -> str:
    """Such as: 10 bosons, radius 5, temperature 0.03, coulomb potential, charge 1."""
    hidden = {
        varied,
        "temperature" if varied == "beta" else None,
        "radius" if varied in ("density", "particles") else None,
    }
    count = "" if varied == "particles" else f"{settings['particles']} "
    parts = [count + _PARTICLES[settings["statistics"]] + "s" * (count != "1 ")]
    if varied in ("scattering_length", "coupling", "radius", "density", "particles"):
        hidden |= {"scattering_length", "coupling"}  # One of them varies.
    shape = ("charge", "strength", "range", "scattering_length", "coupling")
    for name in ("nu", "radius", "temperature", "potential", *shape, "gravity"):
        value = settings.get(name, "none")
        if name not in hidden and value != "none" and (name != "gravity" or value):
            parts.append(f"{value} potential" if name == "potential" else f"{name.replace('_', ' ')} {value:.4g}")
    return ", ".join(parts)
