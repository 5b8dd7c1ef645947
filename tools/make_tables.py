"""Write the C core's tables of the built-in noises: ``python tools/make_tables.py``."""

from pathlib import Path

import numpy as np
from numpy.polynomial import Polynomial

from pybinid._base._checks import Floats
from pybinid.sensor import Noise, noise_cdf

FOLDER = Path(__file__).resolve().parents[1] / "csrc"

# (half-width in sigmas, cells). The ends lie where the CDF is 0 or 1 to the table's accuracy, and
# an even count puts the Laplace density's corner between two cells.
GRIDS: dict[str, dict[Noise, tuple[float, int]]] = {
    "f32": {"normal": (5, 28), "logistic": (8, 56), "laplace": (10, 72)},
    "f64": {"normal": (8, 80), "logistic": (17.5, 176), "laplace": (22, 144)},
}

FIXED_GRIDS: dict[Noise, tuple[float, int]] = {
    "normal": (4.5, 128),
    "logistic": (6.5, 192),
    "laplace": (7.5, 256),
}


def polynomials(noise: Noise, half_width: float, cells: int, terms: int) -> Floats:
    """Each cell's interpolant through Chebyshev-Lobatto points, so that neighbours meet."""
    t = (1 - np.cos(np.pi * np.arange(terms) / (terms - 1))) / 2
    rows = np.zeros((cells, terms))
    for cell, row in enumerate(rows):
        values = noise_cdf(noise, half_width * (2 * (cell + t) / cells - 1))
        fitted = Polynomial.fit(t, values - values[0], terms - 1).convert().coef
        row[: len(fitted)] = fitted
        row[0] = values[0]
    return rows


def float_tables(suffix: str) -> str:
    """The text of one precision's tables."""
    real, terms, per_line, style = {
        "f32": ("float", 4, 4, "{:.8e}f"),
        "f64": ("double", 8, 4, "{:.15e}"),
    }[suffix]
    lines = []
    for shape, (noise, (half_width, cells)) in enumerate(GRIDS[suffix].items()):
        rows = polynomials(noise, half_width, cells, terms).reshape(-1, per_line)
        ends = ", ".join(style.format(x) for x in (-half_width, half_width, 1))
        lines += [
            f"static const {real} {noise}_cells[] = {{",
            *("    " + " ".join(style.format(x) + "," for x in row) for row in rows),
            "};",
            f"const binid_noise_{suffix} binid_{noise}_{suffix} = {{",
            f"    {noise}_cells, {ends}, {cells}, {terms}, {shape}}};",
            "",
        ]
    return "\n".join(lines)


def fixed_tables() -> str:
    """The text of the fixed-point tables, which are interpolated linearly."""
    lines = []
    for builtin, (noise, (half_width, cells)) in enumerate(FIXED_GRIDS.items(), 1):
        values = np.rint(32768 * noise_cdf(noise, np.linspace(-half_width, half_width, cells + 1)))
        end = round(256 * half_width)
        lines += [
            f"static const uint16_t {noise}_cdf[] = {{",
            *(
                "    " + " ".join(f"{x:5.0f}," for x in values[i : i + 12])
                for i in range(0, cells + 1, 12)
            ),
            "};",
            f"const binid_noise_fixed binid_{noise}_fixed = {{",
            f"    {noise}_cdf, {cells + 1}, {-end}, {end}, {builtin}}};",
            "",
        ]
    return "\n".join(lines)


def main() -> None:
    head = "/* Written by tools/make_tables.py. Do not edit. */\n/* clang-format off */\n"
    for suffix in GRIDS:
        (FOLDER / "sensor" / f"tables_{suffix}.h").write_text(head + float_tables(suffix))
    (FOLDER / "fixed" / "tables.h").write_text(head + fixed_tables())


if __name__ == "__main__":
    main()
