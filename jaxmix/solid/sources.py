"""The source terms of a material's reactions in one cell."""

from functools import cached_property

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.safe import at_least, at_most, non_negative
from jaxmix._engine.cell import quantity
from jaxmix._engine.datum import Listed
from jaxmix._engine.parts import Parts, dot, each, select, stack, sum_of, weighted_sums
from jaxmix.solid.contents import AbstractContents
from jaxmix.solid.reaction import Reaction

_ROUNDED_BELOW = 1e-12


def power(x: Array, order: Array) -> Array:
    """xⁿ, and 0 for a negative x.

    Below 1e-12 it is the parabola through 0 that joins it smoothly, which is exact for orders 1
    and 2. So the slope at 0 is finite for an order below 1, and a reaction of order 0 stops.
    """
    u = at_most(non_negative(x), _ROUNDED_BELOW) / _ROUNDED_BELOW
    bend = at_most(order, 2) - 1
    rounding = jnp.where(x < _ROUNDED_BELOW, u * (1 - bend + bend * u), 1)
    return jnp.exp(order * jnp.log(at_least(x, _ROUNDED_BELOW))) * rounding


class AbstractSources(AbstractContents):
    """The properties of a `Material`'s cell that its reactions give."""

    def of_reactions(self, name: str) -> Parts:
        """A number of each reaction."""
        return Listed(getattr(reaction, name) for reaction in self.model.reactions).numbers()

    @cached_property
    def reactants(self) -> Parts:
        """The concentration of each reaction's reactant."""
        names = self.model.names
        return select(self.xi, [names.index(own.reactant) for own in self.model.reactions])

    @cached_property
    def reaction_rates(self) -> Parts:
        oxygen = self.given.get("oxygen")

        def rate(k: Array, xi: Array, reference: Array, order: Array, in_oxygen: Array) -> Array:
            if oxygen is None:
                k *= in_oxygen == 0
            else:
                needs_none = (in_oxygen == 0) & (oxygen < _ROUNDED_BELOW)
                k *= jnp.where(needs_none, 1, power(oxygen, in_oxygen))
            return k * reference * power(xi * (1 / reference), order)

        laws = Listed(reaction.rate for reaction in self.model.reactions)
        constants = laws.map(lambda law: law.evaluate(self.T))
        numbers = map(self.of_reactions, ("reference_density", "order", "oxygen_order"))
        return each(rate, constants, self.reactants, *numbers)

    def _gains(self, reaction: Reaction) -> list[tuple[int, Array]]:
        """The index of each component that changes, and its gain per kilogram of reactant."""
        one = jnp.ones((), self.T.dtype)
        gains = [(reaction.reactant, -one), *reaction.products.items()]
        if reaction.gas is not None:
            gains.append((reaction.gas, one - sum(reaction.products.values())))
        return [(self.model.names.index(name), gain) for name, gain in gains]

    @cached_property
    def _entries(self) -> list[tuple[int, int, Array]]:
        reactions = enumerate(self.model.reactions)
        return [(i, j, gain) for i, reaction in reactions for j, gain in self._gains(reaction)]

    @cached_property
    def stoichiometry(self) -> Array:
        """The gain of each component, in columns, per kilogram that each reaction consumes."""
        rows, columns, gains = zip(*self._entries, strict=True)
        matrix = jnp.zeros((len(self.model.reactions), len(self.model.names)), self.T.dtype)
        return matrix.at[np.array(rows), np.array(columns)].add(jnp.stack(gains))

    @quantity("kg/m^3/s", rank=1)
    def production_rates(self) -> Parts:
        """dξ/dt of each component by the reactions."""
        if not self.model.reactions:
            return each(jnp.zeros_like, self.xi)
        if not isinstance(self.xi, tuple):
            return weighted_sums(stack(self.reaction_rates), self.stoichiometry)
        terms: list[list[Array]] = [[] for _ in self.xi]
        for i, j, gain in self._entries:
            terms[j].append(self.reaction_rates[i] * gain)
        return tuple(sum_of(tuple(own)) if own else jnp.zeros_like(self.T) for own in terms)

    @quantity("kg/m^3/s")
    def mass_loss_rate(self) -> Array:
        """The rate at which the reactions turn solids and liquids into gas."""
        if not self.model.reactions:
            return jnp.zeros_like(self.T)
        lost = (
            -sum(gain for j, gain in self._gains(reaction) if j not in self.gases)
            for reaction in self.model.reactions
        )
        return dot(self.reaction_rates, Listed(lost).numbers())

    @quantity("W/m^3")
    def heat_release(self) -> Array:
        """−Σ r · heat over the reactions, so negative where they take heat."""
        if not self.model.reactions:
            return jnp.zeros_like(self.T)
        return -dot(self.reaction_rates, self.of_reactions("heat"))
