"""Measure the error of each estimate for liquids, which its caution then states.

Run it as `python -m benchmarks.liquid_estimates`. Each estimate is made with the compound's fits
and measured density withheld, and is compared with them.
"""

import warnings
from collections import defaultdict

import chemicals
import jax
import numpy as np
from CoolProp.CoolProp import FluidsList, PropsSI, get_fluid_param_string
from scipy.optimize import least_squares

import jaxmix as jm
from benchmarks.liquid_coverage import ENERGY, FLOW, candidates, evaluate, is_fit, load
from jaxmix.io.compounds import constants, increments, points
from jaxmix.io.compounds.identity import identify
from jaxmix.io.compounds.liquids import FITS
from jaxmix.io.compounds.structure import ORGANIC, family
from jaxmix.laws import estimates

WITHHELD = dict.fromkeys(FLOW + ENERGY)
ROOM = 298.15


def report(label, errors):
    """Print the median and the ninth decile."""
    errors = np.abs(np.asarray(errors))
    median, ninth = 100 * np.nanpercentile(errors, [50, 90])
    over = (errors > 0.2).sum()
    print(
        f"{label}: {len(errors)}, median {median:.2f} %, 90 % within {ninth:.1f} %, {over} > 20 %"
    )


def _holds(liquid, key, T):
    """Whether T is within the range that a law's source gives."""
    span = liquid.sources[key].split(";")[0].rsplit(", ", 1)[-1].removesuffix(" K")
    lower, _, upper = span.replace("up", "0").partition(" to ")
    return bool(upper) and float(lower) <= T <= float(upper)


def against_fits(numbers):
    """By method, the errors at 298.15 K, or for Letsou-Stiel at 0.85 T_c."""
    fitted, guessed, errors = load(numbers), load(numbers, **WITHHELD), defaultdict(list)
    for key in (FLOW + ENERGY)[1:]:
        cases = []
        for cas, liquid in fitted.items():
            if is_fit(liquid, key) and (law := getattr(guessed[cas], key)) is not None:
                T = 0.85 * float(liquid.T_c) if type(law) is estimates.LetsouStiel else ROOM
                if _holds(liquid, key, T) and _holds(guessed[cas], key, T):
                    cases.append((cas, T, law.method))
        found, expected = (
            evaluate([liquids[case[0]] for case in cases], key, [case[1] for case in cases])[
                0, :, 0
            ]
            for liquids in (guessed, fitted)
        )
        for (cas, _, method), error in zip(cases, found / expected - 1, strict=True):
            errors[method].append(error)
            errors[f"{method}, {family(identify(cas, '').smiles).name.lower()}"].append(error)
    return errors


def densities(numbers):
    """The errors against measured densities, of liquids that have no fit, and of their anchors.

    The fallbacks are evaluated on the constants that `from_names` takes, all in one call.
    """
    rows, anchored = [], []
    for cas in filter(chemicals.identifiers.get_pubchem_db().search_CAS, numbers):
        compound = identify(cas, "Liquid")
        if family(compound.smiles) in ORGANIC and (point := points.room_density(compound)):
            known = [constants.best(compound, key) for key in ("T_c", "p_c", "V_c", "omega")]
            if any(FITS["density"].rows(compound)):
                anchored.append(cas)
            elif None not in known:
                boiling = constants.boiling_omega(compound) or known[-1]
                rows.append([point[0], compound.molar_mass, *known, boiling])
    measured, mass, T_c, p_c, V_c, omega, boiling = np.array(rows).T
    z_ra = jm.correlations.zra_estimate(omega)
    return {
        "COSTALD": mass / jm.correlations.costald_volume(points.ROOM, T_c, V_c, boiling) / measured
        - 1,
        "Rackett": mass / jm.correlations.rackett_volume(points.ROOM, T_c, p_c, z_ra) / measured
        - 1,
        "anchored COSTALD": _anchors(anchored),
    }


def by_increments(numbers):
    """Print the volume increments. Their errors are of each half, when fitted to the other."""
    counts, volumes = [], []
    for cas in filter(chemicals.identifiers.get_pubchem_db().search_CAS, numbers):
        compound = identify(cas, "Liquid")
        if increments.room_density(compound) and (point := points.room_density(compound)):
            counts.append(
                [increments.counts(compound.smiles)[key] for key in increments.INCREMENTS]
            )
            volumes.append([1e6 * compound.molar_mass / point[0]])
    shares = np.divide(counts, volumes)

    def fitted(rows):
        start = np.ones(rows.shape[1])
        return least_squares(lambda x: rows @ x - 1, start, loss="soft_l1", f_scale=0.02).x

    print(dict(zip(increments.INCREMENTS, fitted(shares).round(1).tolist(), strict=True)))
    held_out = [1 / (shares[1 - half :: 2] @ fitted(shares[half::2])) - 1 for half in (0, 1)]
    return {"volume increments": np.concatenate(held_out)}


def _anchors(numbers):
    """Against fits, of liquids that have both, 50 K above the measured point."""
    T, liquids, carried = points.ROOM + 50, [], []
    for cas, liquid in load(numbers).items():
        omega = chemicals.omega(cas)
        if omega and T < 0.9 * liquid.T_c and _holds(liquid, "density", T):
            value, _ = points.room_density(identify(cas, "Liquid"))
            law = estimates.AnchoredCostald(liquid.T_c, omega, value, points.ROOM)
            liquids.append(liquid)
            carried.append(jm.Liquid(cas, density=law))
    found, expected = (evaluate(some, "density", [T] * len(some))[0] for some in (carried, liquids))
    return (found / expected - 1)[:, 0]


def _saturated(fluid, T):
    c_p, p, h = (PropsSI(output, "T", T, "Q", 0, fluid) for output in "CPH")
    return c_p, p, PropsSI("H", "T", T, "Q", 1, fluid) - h


def against_coolprop():
    """The errors at 0.65 T_c of the three energy laws, from fits and from estimates."""
    fluids = {get_fluid_param_string(fluid, "CAS"): fluid for fluid in FluidsList()}
    fluids = {
        cas: fluid
        for cas, fluid in sorted(fluids.items())
        if PropsSI("Ttriple", fluid) < 0.65 * PropsSI("Tcrit", fluid)
    }
    errors = {}
    for label, overrides in [("fits", {}), ("estimates", WITHHELD)]:
        liquids = load(fluids, **overrides)
        T = [0.65 * PropsSI("Tcrit", fluids[cas]) for cas in liquids]
        expected = np.transpose([_saturated(fluids[c], t) for c, t in zip(liquids, T, strict=True)])
        for key, reference in zip(ENERGY, expected, strict=True):
            error = evaluate(list(liquids.values()), key, T)[0, :, 0] / reference - 1
            counted = [bool(overrides) or is_fit(liquid, key) for liquid in liquids.values()]
            errors[f"{key} from {label}"] = error[counted & np.isfinite(error)]
    return errors


def with_densities():
    """The compounds that have a measured density and a tabulated critical temperature."""
    measured = chemicals.miscdata.CRC_organic_data.dropna(subset="rho").index
    return measured.intersection(candidates())


def with_fits():
    """The compounds that have a fit of a property other than vapour pressure."""
    known = chemicals.identifiers.get_pubchem_db().search_CAS
    readers = [reader for key, reader in FITS.items() if key != "vapor_pressure"]
    compounds = (
        identify(cas, "") for cas in candidates() if chemicals.check_CAS(cas) and known(cas)
    )
    return [one.cas for one in compounds if any(any(reader.rows(one)) for reader in readers)]


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    warnings.filterwarnings("ignore", category=DeprecationWarning)
    tabulated = with_densities()
    for measure, *numbers in [
        (against_coolprop,),
        (densities, tabulated),
        (by_increments, chemicals.miscdata.CRC_organic_data.dropna(subset="rho").index),
        (against_fits, with_fits()),
    ]:
        for label, errors in sorted(measure(*numbers).items()):
            report(label, errors)
