"""Run the benchmarks, print their tables as Markdown, and draw their figure.

    python benchmarks/run.py [NAME ...] [--quick] [--out DIR]

They run in float64 on whichever device JAX finds. Run nothing else meanwhile.
"""

import argparse
import importlib
import os
from pathlib import Path

import jax
import matplotlib.pyplot as plt
import scaling

NAMES = (
    *("time_loops", "materials", "real_materials", "gases", "real_gases", "pure_fluids"),
    *("liquids", "kinetics", "fitting", "commands", "tables", "model_files", "scaling"),
)
# The README's figure: each row's work and peer, and its label.
DRAWN = {
    ("Material, bruggeman", "C loop"): "Composite solid, six properties\nbeside a C loop",
    ("gri30: five properties", "Cantera loop"): "GRI-3.0, heat and transport\nbeside Cantera",
    ("gri30: T from (e, ρ)", "Cantera loop"): "GRI-3.0, temperature from energy\nbeside Cantera",
    ("Peng-Robinson: T, p, c from (e, ρ)", "Cantera loop"): (
        "Real gas, state from energy\nbeside Cantera"
    ),
    ("Water, T, density, cp, viscosity from (h, p)", "CoolProp loop"): (
        "Water in all phases, state from enthalpy\nbeside CoolProp"
    ),
    (
        "Five liquids, four properties",
        "fugacio-thermo",
    ): "Five liquids, four properties\nbeside Fugacio",
}


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) + "\n"


def number(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:#.2g}" if value < 9.95 else f"{value:.0f}"


def comparison(rows):
    return table(
        ["Work", "Beside", "jaxmix", "Peer", "Unit", "Speed-up"],
        [
            [
                *(row.work, row.peer, number(row.ours), number(row.theirs), row.unit),
                f"{number(row.ratio)}×",
            ]
            for row in rows
        ],
    )


def growth(cases):
    imports = [min(case[key] for case in cases) for key in ("import", "import_jax")]
    return table(
        ["Model", "Components", "Cells", "ns/cell", "First call, s", "Peak MB", "Data MB"],
        [
            [
                *(case["family"], str(case["components"]), f"{case['cells']:,}"),
                *(number(1e9 * case["warm"] / case["cells"]), f"{case['first']:.1f}"),
                *(f"{case['peak']:,.0f}", f"{case['data']:,.0f}"),
            ]
            for case in cases
        ],
    ) + "\nImport: {:.2f} s, of which JAX takes {:.2f} s.\n".format(*imports)


def draw(rows, path):
    rows = [row for row in rows if (row.work, row.peer) in DRAWN][::-1]
    figure, ax = plt.subplots(figsize=(7, 0.9 + 0.5 * len(rows)), layout="constrained")
    bars = ax.barh([DRAWN[row.work, row.peer] for row in rows], [row.ratio for row in rows])
    ax.bar_label(bars, [f"{number(row.ratio)}×" for row in rows], padding=4)
    ax.set_xlabel("times faster than the peer, on two CPU cores")
    ax.spines[["top", "right"]].set_visible(False)
    ax.margins(x=0.1)
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(NAMES)}")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to check that all runs")
    parser.add_argument("--out", type=Path, default=Path("out"))
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"unknown {', '.join(unknown)}; choose from {', '.join(NAMES)}")
    jax.config.update("jax_enable_x64", True)
    report = [f"JAX {jax.__version__} on {jax.devices()[0].device_kind}, {os.cpu_count()} cores\n"]
    print(report[0])
    drawn = []
    for name in options.names or NAMES:
        module = importlib.import_module(name)
        results = module.run(options.quick)
        report.append(growth(results) if module is scaling else comparison(results))
        print(report[-1], flush=True)
        drawn += [] if module is scaling else results
    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "benchmarks.md").write_text("\n".join(report), encoding="utf-8")
    if any((row.work, row.peer) in DRAWN for row in drawn):
        draw(drawn, options.out / "benchmarks.png")


if __name__ == "__main__":
    main()
