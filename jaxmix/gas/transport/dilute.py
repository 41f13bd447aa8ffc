"""The species' transport properties, from whichever data the mixture has."""

import dataclasses
from collections.abc import Callable
from functools import cached_property

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import MissingDataError, listing
from jaxmix._core.polynomials import horner
from jaxmix._core.safe import divide, share
from jaxmix._engine import plan
from jaxmix._engine.pairs import sum_over_partners
from jaxmix._engine.parts import Parts, each, split, stack
from jaxmix.correlations import fuller_diffusivity
from jaxmix.gas.species import require_data
from jaxmix.gas.transport import kinetic
from jaxmix.gas.transport.data import Transport
from jaxmix.laws.base import AbstractLaw, Range
from jaxmix.laws.transport_fit import TransportFit, followed, root_factor


@dataclasses.dataclass(frozen=True, eq=False)
class Pairs:
    """Binary diffusion at one temperature.

    p D_jk / T^1.5 is `formula` of the pair's `constants`, times the `factors` of j and of k.
    """

    formula: Callable[..., Array]
    constants: tuple[Array, ...]  # each N × N and symmetric; D grows without limit with the first
    factors: Parts

    def matrix(self) -> Array:
        """Of all pairs."""
        factors = stack(self.factors)
        return self.formula(*self.constants) * (factors[:, None] * factors[None, :])

    def diagonal(self) -> Parts:
        """Of each species with itself."""
        eye = np.eye(len(self.factors), dtype=bool)  # a gather would be differentiated by a loop
        own = (split(jnp.sum(jnp.where(eye, constant, 0), 0)) for constant in self.constants)
        return each(lambda factor, *row: self.formula(*row) * factor**2, self.factors, *own)

    def row(self, k: Array) -> Array:
        """Of species k with each."""
        own, factors = self.formula(*(c[k] for c in self.constants)), stack(self.factors)
        return own * factors * factors[k]

    def resistances(self, weights: Parts) -> Parts:
        """Σ_{j≠k} weights_j / D_jk for each k."""
        sums = sum_over_partners(each(share, weights, self.factors), self.formula, self.constants)
        return each(share, sums, self.factors)


class WholePairs(Pairs):
    """The same from one matrix, so that reverse mode goes back through the formula only once."""

    @cached_property
    def _matrix(self) -> Array:
        return super().matrix()

    def matrix(self) -> Array:
        return self._matrix

    def diagonal(self) -> Parts:
        return jnp.sum(jnp.where(np.eye(len(self.factors), dtype=bool), self._matrix, 0), 0)

    def row(self, k: Array) -> Array:
        return jnp.sum(jnp.where(jnp.arange(len(self.factors))[:, None] == k, self._matrix, 0), 0)

    def resistances(self, weights: Parts) -> Parts:
        terms = divide(stack(weights)[:, None], self._matrix)
        return jnp.sum(jnp.where(np.eye(len(weights), dtype=bool), 0, terms), 0)


def viscosities(gas: Transport, T: Array) -> Parts:
    """In Pa·s."""
    if gas.uses_laws:
        return _from_laws(gas, "viscosity", T)
    require_data(gas.names, "The viscosity", lacks_potential(gas), "Lennard-Jones data")
    return kinetic.viscosities(kinetic.molecules(gas), T)


def conductivities(gas: Transport, T: Array, heat_capacities: Callable[[], Parts]) -> Parts:
    """In W/m/K. Only kinetic theory asks for the heat capacities."""
    if gas.uses_laws:
        return _from_laws(gas, "conductivity", T)
    lacking = lacks_potential(gas) | np.array([shape is None for shape in gas.geometries])
    require_data(gas.names, "The conductivity", lacking, "Lennard-Jones data with a geometry")
    return kinetic.conductivities(kinetic.molecules(gas), T, stack(heat_capacities()))


def log_followed(gas: Transport, T: Array) -> Array:
    """The ln T at which the fits of pairs are taken."""
    return followed(jnp.log(T), gas.diffusion_range) if gas.diffusion_range else jnp.log(T)


def pairs(gas: Transport, T: Array) -> Pairs:
    """From the fits if there are any, else Fuller's volumes, else kinetic theory."""
    factors = jnp.ones(len(gas.names), T.dtype)
    kind = WholePairs if plan.current().few_kernels and not plan.current().pair_blocks else Pairs
    if gas.uses_laws and gas.diffusion_fits is not None:
        fits = (gas.diffusion_fits + gas.diffusion_fits.swapaxes(0, 1)) / 2
        log_T = log_followed(gas, T)
        if (fitted := gas.diffusion_range) is not None:
            factors = gas.viscosity.map(lambda law: _beyond_the_fits(law, T, fitted))
        return kind(lambda *row: horner(row, log_T), tuple(jnp.moveaxis(fits, -1, 0)), factors)
    if gas.uses_laws and not gas.diffusion_volume.missing().any():
        M, v = gas.molar_mass.array(), gas.diffusion_volume.array()
        unit = jnp.ones((len(M), len(M)), T.dtype)
        at_unit_state = fuller_diffusivity(unit, unit, M[:, None], M[None], v[:, None], v[None])
        return kind(lambda scale: scale * jnp.sqrt(jnp.sqrt(T)), (at_unit_state,), factors)
    lacking = lacks_potential(gas)
    if gas.uses_laws and not gas.diffusion_volume.missing().all():
        require_data(
            gas.names,
            "The diffusivity",
            gas.diffusion_volume.missing() & lacking.any(),
            "a diffusion_volume",
        )
    require_data(gas.names, "The diffusivity", lacking, "Lennard-Jones data")
    constants = kinetic.pair_constants(kinetic.molecules(gas))
    return kind(lambda *pair: kinetic.pair_diffusion(T, *pair), constants, factors)


def _beyond_the_fits(viscosity: AbstractLaw | None, T: Array, fitted: Range) -> Array:
    """A species' factor on its pairs' fits: the root of the change in μ / √T that they miss.

    In kinetic theory p D / T^1.5 and μ / √T vary alike, and a pair's collision integral is close
    to the geometric mean of its species'. So going beyond the fits costs nothing for each pair.
    """
    if viscosity is None:
        return jnp.ones_like(T)
    if isinstance(viscosity, TransportFit) and viscosity.fitted_range == fitted:
        return root_factor(viscosity, T)
    last = jnp.exp(followed(jnp.log(T), fitted))
    change = viscosity.evaluate(T) / viscosity.evaluate(last) * jnp.sqrt(last / T)
    return jnp.sqrt(jnp.where(is_physical(change), change, 1))  # `check` reports such a law


def is_physical(value: Array) -> Array:
    """Whether it is positive and finite."""
    return (value > 0) & (value < jnp.inf)


def lacks_potential(gas: Transport) -> np.ndarray:
    """Whether each species is without Lennard-Jones data."""
    return gas.sigma_angstrom.missing() | gas.well_depth.missing()


def _from_laws(gas: Transport, name: str, T: Array) -> Parts:
    laws = getattr(gas, name)
    require_data(
        gas.names,
        f"The {name}",
        laws.missing() & lacks_potential(gas),
        f"transport data (a {name} law)",
    )
    if laws.missing().any():
        raise MissingDataError(
            f"The {name} needs a law for {listing(np.array(gas.names)[laws.missing()])}. They have "
            'Lennard-Jones data, so transport_model="kinetic-theory" can compute it.'
        )
    return laws.map(lambda law: law.evaluate(T))
