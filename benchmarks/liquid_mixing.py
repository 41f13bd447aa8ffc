"""Score Raoult's law, UNIFAC and NRTL on measured bubble points and heats of mixing.

Run it as `python -m benchmarks.liquid_mixing FOLDER`, with the folder of public data sets.
"""

import contextlib
import functools
import sys
import warnings
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from chemicals.identifiers import get_pubchem_db

import jaxmix as jm
from jaxmix._engine import plan
from jaxmix.io.compounds.groups import unifac_rule
from jaxmix.io.compounds.identity import identify
from jaxmix.io.compounds.structure import atoms_of


@functools.cache
def bare(name):
    """A liquid that knows only which compound it is."""
    own = identify(name, "Liquid")
    source = f"{own.name}, {own.formula}, CAS {own.cas}"
    return jm.Liquid(name, molar_mass=own.molar_mass, sources={"compound": source})


def covering(pairs):
    """A few lists of compounds that UNIFAC takes together, as each costs a compilation."""
    lists, place = [], {}
    for pair in pairs:
        for index, names in enumerate([*lists, []]):
            with contextlib.suppress(jm.JaxmixError):
                unifac_rule([*map(bare, joined := list(dict.fromkeys([*names, *pair])))])
                lists[index : index + 1], place[pair] = [joined], index
                break
    return lists, place


def fractions(rows, names):
    X = np.zeros((len(rows), len(names)))
    X[range(len(rows)), [*map(names.index, rows.c1)]] = rows.x1
    X[range(len(rows)), [*map(names.index, rows.c2)]] = 1 - rows.x1
    return X


def by_unifac(table, predict):
    """`predict(state, rows)` for each row, and NaN where UNIFAC refuses the pair."""
    pairs = list(zip(table.c1, table.c2, strict=True))
    lists, place = covering(dict.fromkeys(pairs))
    found = pd.Series(np.nan, table.index)
    for index, names in enumerate(lists):
        rows = table[[place.get(pair) == index for pair in pairs]]
        model = jm.LiquidMixture([*map(bare, names)], excess_gibbs_rule="unifac")
        with plan.tuned(unroll=False):
            state = model.at(T=rows.T_K.to_numpy(), X=fractions(rows, names))
            found[rows.index] = np.asarray(predict(state, rows))
    return found


def bubble_points(folder):
    """The measured points of mixtures below both critical points, with each prediction in kPa."""
    table = pd.read_csv(Path(folder) / "mixing" / "bubble_points.csv")
    table = table[(table.x1 > 0) & (table.x1 < 1)].copy()
    names = sorted({*table.c1, *table.c2})
    pure = jm.LiquidMixture.from_names(names)
    pressures = np.asarray(
        pure.at(T=table.T_K.to_numpy(), X=np.eye(len(names))[0]).pure_vapor_pressures
    )
    T_c = np.array([liquid.T_c for liquid in pure.components])
    for n in "12":
        own = [*map(names.index, table[f"c{n}"])]
        table[f"p{n}"] = pressures[range(len(table)), own] / 1e3
        table[f"T_c{n}"] = T_c[own]
    table = table[(table.T_K < table.T_c1) & (table.T_K < table.T_c2)].copy()
    table["Raoult"] = table.x1 * table.p1 + (1 - table.x1) * table.p2

    def predict(state, rows):
        activities = np.asarray(state.inputs["X"] * np.asarray(state.activity_coefficients))
        first, second = (
            activities[range(len(rows)), [*map(state.model.names.index, column)]]
            for column in (rows.c1, rows.c2)
        )
        return first * rows.p1 + second * rows.p2

    table["UNIFAC"] = by_unifac(table, predict)
    return table


def _log_pressure(model, T, X, pure):
    return jnp.log(jnp.sum(X * model.at(T=T, X=X).activity_coefficients * pure, -1))


def nrtl_held_out(table):
    """Each pair's two b are fitted to every other point and scored at the rest, both ways round."""
    start = jm.LiquidMixture([jm.Liquid("1"), jm.Liquid("2")], excess_gibbs_rule="nrtl")
    free = ["excess_gibbs_rule.b[0,1]", "excess_gibbs_rule.b[1,0]"]
    groups = [rows for _, rows in table.groupby(["c1", "c2"]) if len(rows) >= 8]
    size, found = max(map(len, groups)), pd.Series(np.nan, table.index)
    for rows in groups:
        padded = rows.iloc[np.arange(size) % len(rows)]  # one shape compiles once
        X = np.stack([padded.x1, 1 - padded.x1], -1)
        args = padded.T_K.to_numpy(), X, padded[["p1", "p2"]].to_numpy()
        for half in (0, 1):
            used = (np.arange(size) % 2 == half) & (np.arange(size) < len(rows))
            measured = np.where(used, np.log(padded.p_kPa), np.nan)
            fitted = jm.fit(start, _log_pressure, measured, free=free, args=args).model
            predicted = np.exp(np.asarray(_log_pressure(fitted, *args)))[: len(rows)]
            found[rows.index[1 - half :: 2]] = predicted[1 - half :: 2]
    return found


def _skeleton(smiles):
    """What two spellings of one molecule share: each atom's surroundings, four bonds deep."""
    atoms = atoms_of(smiles)
    labels = [hash((atom.element, atom.hydrogens)) for atom in atoms]
    for _ in range(4):
        labels = [
            hash((label, *sorted(labels[j] for j in atom.bonds)))
            for label, atom in zip(labels, atoms, strict=True)
        ]
    return tuple(sorted(labels))


def _letters(smiles):
    return "".join(sorted(c for c in smiles.upper() if c.isalpha() and c != "H"))


def heats_of_mixing(folder):
    """The measured heats in J/mol, with UNIFAC's."""
    table = pd.read_csv(Path(folder) / "mixing" / "excess_enthalpy.csv")
    database, numbers = get_pubchem_db(), {}
    database.autoload_main_db()
    wanted = {_letters(smiles) for smiles in {*table.smiles1, *table.smiles2}}
    for entry in sorted(database.CAS_index.values(), key=lambda entry: entry.CAS):
        if entry.smiles and _letters(entry.smiles) in wanted and "[" not in entry.smiles:
            numbers.setdefault(_skeleton(entry.smiles), entry.CASs)
    for n in "12":
        table[f"c{n}"] = [numbers.get(_skeleton(smiles)) for smiles in table[f"smiles{n}"]]

    def predict(state, _):
        found = state.get("excess_enthalpy", "molar_mass")
        return found["excess_enthalpy"] * found["molar_mass"]

    table["UNIFAC"] = by_unifac(table.dropna(subset=["c1", "c2"]), predict)
    return table


def report(label, table, predicted, measured):
    rows = table.dropna(subset=predicted)
    median, ninth = 100 * np.percentile(abs(rows[predicted] / rows[measured] - 1), [50, 90])
    pairs = len(rows.groupby(["c1", "c2"]))
    print(f"{label}: {len(rows)} points, {pairs} pairs, {median:.2f} %, 90 % within {ninth:.1f} %")


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    warnings.simplefilter("ignore", jm.JaxmixWarning)
    points = bubble_points(sys.argv[1])
    for method in ("Raoult", "UNIFAC"):
        report(method, points, method, "p_kPa")
    report("UNIFAC above 5 bar", points[points.p_kPa > 500], "UNIFAC", "p_kPa")
    report("UNIFAC above 425 K", points[points.T_K > 425], "UNIFAC", "p_kPa")
    split = points[by_unifac(points, lambda state, _: 1.0 * state.check().failed) == 1]
    print("Said to split:", split.groupby(["c1", "c2"]).size().to_dict())
    heats = heats_of_mixing(sys.argv[1])
    report(f"Heats of mixing, of {len(heats)}", heats, "UNIFAC", "hE_J_mol")
    heats = heats.dropna(subset="UNIFAC")
    print(
        f"  median miss {np.median(abs(heats.UNIFAC - heats.hE_J_mol)):.0f} J/mol, of "
        f"{np.median(abs(heats.hE_J_mol)):.0f}; wrong sign in "
        f"{np.mean(heats.UNIFAC * heats.hE_J_mol < 0):.0%}"
    )
    points["NRTL"] = nrtl_held_out(points)
    report("NRTL, held out", points, "NRTL", "p_kPa")
