"""Tying dense transport to each species' saturated liquid. The method is jaxmix's own."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError, listing, option, warn
from jaxmix._core.leaves import as_leaf
from jaxmix._core.safe import divide_or_zero, mixing_precisions
from jaxmix.eos.base import AbstractEquationOfState
from jaxmix.eos.cubic import EQUATIONS, Cubic, CubicEquation, critical_volume
from jaxmix.eos.stability import log_vapor_pressure
from jaxmix.gas import compounds
from jaxmix.gas.compounds import DENSE_PROPERTIES, Excesses
from jaxmix.gas.species import Species, amended
from jaxmix.gas.transport import dense

REDUCED_TEMPERATURES = np.linspace(0.6, 0.9, 16)

_KEYS = tuple(f"{name}_anchor" for name in DENSE_PROPERTIES)
_FITTED = "fitted to the saturated liquid, for "
_THINNEST_LIQUID = 1.5  # V_c / v


def with_anchors(species: list[Species], eos: str | AbstractEquationOfState) -> list[Species]:
    """The species, with V_c and anchors from the bundled table where they lack their own."""
    if eos == "ideal":
        raise _needs_density()
    found, lost = [], []
    ours = _FITTED + eos if isinstance(eos, str) else None
    for one in species:
        # An anchor makes up for one equation's error in the liquid's density.
        stale = [
            key
            for key in _KEYS
            if (note := one.sources.get(key, "")).startswith(_FITTED) and note != ours
        ]
        if stale:
            one = amended(one, **dict.fromkeys(stale), sources=dict.fromkeys(stale, "none"))
        if (row := compounds.of_species(one)) is not None:
            if one.V_c is None:
                one = amended(one, V_c=row.constants["V_c"])
            one = anchored(one, eos, row.excesses)
        if any(getattr(one, key) is None for key in stale):
            lost.append(one.name)
        found.append(one)
    if lost:
        remedy = f"Build the mixture again with from_names(eos={eos!r})."
        warn(
            f"The dense-transport anchors of {listing(lost)} were fitted for another equation of "
            f"state, and are left out. {remedy if ours else 'Give the species their own.'}"
        )
    return found


def _needs_density() -> JaxmixError:
    return JaxmixError(
        f"{option('dense_transport', 'True')} needs the density of a cubic equation of "
        f"state. Choose one, such as {option('eos', repr('peng-robinson'))}, or give "
        f"{option('dense_transport', 'False')}."
    )


def anchored(species: Species, eos: str | AbstractEquationOfState, excesses: Excesses) -> Species:
    """The species with each anchor that it lacks and has liquid data for, if `eos` is a cubic."""
    if not isinstance(eos, str):
        return species
    if (form := EQUATIONS[eos]) is None:
        raise _needs_density()
    wanted = {
        key: index
        for index, (key, name) in enumerate(zip(_KEYS, DENSE_PROPERTIES, strict=True))
        if getattr(species, key) is None and name in excesses
    }
    if not wanted or species.T_c is None:
        return species
    # One shape for all species, so that the fit compiles once.
    points = np.full((2, len(_KEYS), len(REDUCED_TEMPERATURES)), np.nan)
    for index in wanted.values():
        T, excess = excesses[DENSE_PROPERTIES[index]]
        points[:, index, : len(T)] = T, excess
    needed = ("molar_mass", "T_c", "p_c", "V_c", "omega", "covolume", "attraction_slope")
    own = {key: getattr(species, key) for key in (*needed, "volume_shift")}
    own = {key: as_leaf(0.0 if value is None else value) for key, value in own.items()}
    with mixing_precisions():
        values = list(_fit(form, own, *map(as_leaf, points)))
    return amended(
        species,
        **{key: values[index] for key, index in wanted.items()},
        sources=dict.fromkeys(wanted, _FITTED + eos),
    )


@functools.partial(jax.jit, static_argnums=0)
def _fit(form: Cubic, own: dict[str, Array], T: Array, excess: Array) -> Array:
    """For each property, the least-squares a in ln(excess / residual) = a r²."""
    T_c, p_c, omega = own["T_c"], own["p_c"], own["omega"]
    V_c = jnp.where(own["V_c"] > 0, own["V_c"], critical_volume(T_c, p_c, omega))
    covolume = jnp.where(own["covolume"] > 0, own["covolume"], form.covolume(T_c, p_c))
    columns = T_c, p_c, omega, own["attraction_slope"], covolume, own["volume_shift"]
    fluid = CubicEquation(form, *(x[None] for x in columns), kij=jnp.zeros((1, 1), T.dtype))

    def reduced_density(t: Array) -> Array:
        p = jnp.exp(log_vapor_pressure(t, T_c, p_c, omega))
        return V_c / fluid.volume(t, p, jnp.ones(1, t.dtype), "liquid")

    usable = ~jnp.isnan(T) & (T_c > 0)
    r = jax.vmap(reduced_density)(jnp.where(usable, T, 0.7 * T_c).ravel()).reshape(T.shape)
    usable &= r > _THINNEST_LIQUID
    viscosity, conductivity = dense.residuals(r, own["molar_mass"], T_c, p_c, V_c)
    misfit = jnp.log(jnp.where(usable, excess / jnp.stack([viscosity[0], conductivity[1]]), 1))
    squares = jnp.where(usable, r, 0) ** 2
    return divide_or_zero(jnp.sum(misfit * squares, 1), jnp.sum(squares**2, 1), ~usable.any(1))
