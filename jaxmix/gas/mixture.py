"""A gas mixture: its species, equation of state and transport model."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.batches import batch_shape
from jaxmix._core.composition import (
    as_composition,
    as_fractions,
    as_input,
    as_pair,
    check_members,
    check_names,
)
from jaxmix._core.errors import (
    JaxmixError,
    MissingDataError,
    check_choice,
    listing,
    suggests_keywords,
)
from jaxmix._core.leaves import (
    POSITIVE,
    as_leaf,
    check_increasing,
    check_leaf,
    check_symmetric,
    is_traced,
)
from jaxmix._core.safe import mixing_precisions
from jaxmix._engine.snapshot import keeping_functions
from jaxmix._engine.stack import Stack
from jaxmix._engine.state import new_state
from jaxmix.eos.base import PHASES, AbstractEquationOfState, as_equation
from jaxmix.eos.cubic import EQUATIONS
from jaxmix.gas.anchors import with_anchors
from jaxmix.gas.fields import AbstractGas, fields_of
from jaxmix.gas.idle import idle_fields
from jaxmix.gas.species import DATUMS, FIELDS, Species, amended
from jaxmix.gas.state import GasState, as_vectors
from jaxmix.gas.thermo import ideal
from jaxmix.gas.thermo.critical import interaction_matrix, with_critical_constants
from jaxmix.gas.thermo.ideal import IdealGas
from jaxmix.gas.thermo.inversion import PAIRS
from jaxmix.gas.transport import dilute
from jaxmix.gas.transport.data import TRANSPORT_MODELS, Transport
from jaxmix.gas.transport.mixed import RULE_ARGUMENTS
from jaxmix.laws.base import as_they_are_now
from jaxmix.laws.table import Table
from jaxmix.laws.transport_fit import as_fitted_range
from jaxmix.rules.bound import RuleLike, as_rule, check_serves

_STACKED = (*FIELDS.names, *DATUMS)
_PAIR_FITS = ("diffusion_fits", "diffusion_range", "soret_fits")


class GasMixture(AbstractGas):
    """A mixture of ideal or real gases. `load_gas` and `from_names` build one from data.

    Each keyword of `Species` is stored for all species together, so a parameter's path is such
    as `"well_depth[H2O]"` or `"heat_capacity.coefficients[N2,0,1]"`.

    Args:
        species: In the order of the component axis.
        eos: "ideal", "srk", "srk-pele", "peng-robinson", "redlich-kwong", or an instance of
            your own `AbstractEquationOfState`.
        kij: A cubic equation's interaction parameters, as a symmetric matrix or as
            `{("CO2", "CH4"): 0.1}`. Zero by default.
        conductivity_rule: "wassiljewa", as in FLINT, or "weighted", as in Cantera.
        transport_model: "fits" uses the species' laws. "kinetic-theory" computes transport from
            their Lennard-Jones data. "unity-lewis" is "fits" with every species diffusing as
            heat does.
        diffusion_fits: Of shape (N, N, terms), with p D / T^1.5 a polynomial in ln T for each
            pair. Without them, diffusivities are Fuller's or else those of kinetic theory.
        diffusion_range: The temperatures that those fits hold between. Beyond, each pair goes on
            as the viscosities of its species do.
        soret_fits: Rows of a pair's reduced dipole δ*, in rising order, and the coefficients of
            its C* as a polynomial in ln T*. Without them, C* follows from Neufeld's integral.
        dense_transport: Whether viscosity and conductivity rise with the density of a real
            fluid. Otherwise they are those of the dilute gas.

    Example:
        >>> air = GasMixture([Species("air", molar_mass=0.02896, heat_capacity=1005.0)])
        >>> round(float(air.at(T=300.0, p=1e5, Y=[1.0]).sound_speed), 1)
        347.2
    """

    @suggests_keywords
    def __init__(
        self,
        species: Sequence[Species],
        *,
        eos: str | AbstractEquationOfState = "ideal",
        kij: Any = None,
        conductivity_rule: RuleLike = "wassiljewa",
        transport_model: str = "fits",
        diffusion_fits: Any = None,
        diffusion_range: Sequence[float] | None = None,
        soret_fits: Any = None,
        dense_transport: bool = False,
    ) -> None:
        check_members(species, Species, "species", "For names, use GasMixture.from_names.")
        eos = _as_eos(eos, len(species))
        check_choice("transport_model", transport_model, TRANSPORT_MODELS)
        self.names = tuple(one.name for one in species)
        check_names(self.names, "species")
        species = list(as_they_are_now(species))
        if not isinstance(dense_transport, bool | np.bool_):
            raise JaxmixError(f"dense_transport must be True or False, got {dense_transport!r}.")
        self.dense_transport = bool(dense_transport)
        if isinstance(eos, str) or dense_transport:
            species = with_critical_constants(species, eos)
        if dense_transport:
            species = with_anchors(species, eos)
        self._eos_name, self._own = (eos, {}) if isinstance(eos, str) else ("", {"eos": eos})
        self.transport_model = transport_model
        self.geometries = tuple(one.geometry for one in species)
        self._sources = tuple(one.sources for one in species)
        for key in _STACKED:
            setattr(self, key, Stack([getattr(one, key) for one in species], self.names, key))
        if eos == "ideal" and kij is not None:
            raise JaxmixError(
                'An ideal gas has no kij. Choose a cubic equation, such as eos="srk".'
            )
        if self._own and kij is not None:
            raise JaxmixError("kij is for the cubics. Keep yours as a field of your own equation.")
        self.kij = None if eos == "ideal" or self._own else interaction_matrix(kij, self.names)
        self.diffusion_fits = (
            None if diffusion_fits is None else as_leaf(diffusion_fits, "diffusion_fits")
        )
        self.diffusion_range = as_fitted_range(diffusion_range)
        self.soret_fits = None if soret_fits is None else as_leaf(soret_fits, "soret_fits")
        self.conductivity_rule = as_rule(conductivity_rule, self.names)

    def __check_init__(self) -> None:
        check_serves(
            self.conductivity_rule,
            "conductivity",
            basis="mole",
            supplied=RULE_ARGUMENTS,
            names=self.names,
        )
        for key, within in FIELDS.numbers.items():
            for array in getattr(self, key).arrays.values():
                check_leaf(key, array, within, ndim=1)
        for key, within in FIELDS.laws.items():
            if (constants := getattr(self, key).arrays.get("value")) is not None:
                check_leaf(key, constants, within, ndim=1)
        check_symmetric("kij", self.kij, len(self.names), ndim=2)
        check_symmetric("diffusion_fits", self.diffusion_fits, len(self.names), ndim=3)
        _check_soret_fits(self.soret_fits)

    def __repr__(self) -> str:
        eos = f"{type(self.eos).__name__}(...)" if self._own else repr(self.eos)
        return (
            f"GasMixture({len(self.names)} species: {listing(self.names)}; eos={eos}, "
            f"transport_model={self.transport_model!r}, conductivity_rule={self.conductivity_rule}"
            f"{', dense_transport=True' * self.dense_transport})"
        )

    @property
    def _idle(self) -> dict[str, str]:
        """The fields that hardly move a property of this mixture, each with the reason."""
        return idle_fields(self)

    @classmethod
    def from_names(
        cls, names: Sequence[str], eos: str | AbstractEquationOfState = "ideal", **options: Any
    ) -> "GasMixture":
        """A mixture of compounds by name, synonym or CAS number, with data from `chemicals`.

        The liquids page of the manual lists the options and where each property comes from.
        """
        # The database reader sits above the models, and is slow to import.
        from jaxmix.io.compounds.gases import gas_from_names

        return gas_from_names(names, eos=eos, **options)

    @property
    def species(self) -> tuple[Species, ...]:
        """The species, with their present parameters."""
        data = {key: getattr(self, key).items() for key in _STACKED}
        return tuple(
            Species(name, geometry=self.geometries[j], sources=self._sources[j], **row)
            for j, name in enumerate(self.names)
            for row in [{key: column[j] for key, column in data.items()}]
        )

    @suggests_keywords
    def at(
        self,
        *,
        T: Any = None,
        p: Any = None,
        density: Any = None,
        internal_energy: Any = None,
        enthalpy: Any = None,
        entropy: Any = None,
        Y: Any = None,
        X: Any = None,
        phase: Literal["stable", "vapor", "liquid"] = "stable",
        T_guess: Any = None,
        parameters: Mapping[str, Any] | None = None,
    ) -> GasState:
        """The mixture over a batch of cells.

        Give `Y` or `X`, as an array of shape (..., species) that is used as it is, or as a dict by
        name that is normalised. Give one of the pairs (T, p), (T, density), (internal_energy,
        density), (enthalpy, p), (entropy, p) or (density, p), in SI per unit mass.

        Where an equation has two roots at a pressure, `phase` picks the one of lowest Gibbs
        energy, the lighter or the denser. `T_guess` starts the search for a temperature, and has
        no derivative. `parameters` gives parameters a value for each cell, by path, with the axes
        of the cells first.
        """
        check_choice("phase", phase, PHASES)
        scalars = (T, p, density, internal_energy, enthalpy, entropy)
        keys = ("T", "p", "density", "internal_energy", "enthalpy", "entropy")
        inputs = as_pair(dict(zip(keys, scalars, strict=True)), PAIRS)
        inputs |= as_fractions(X, Y, self.names)
        if T_guess is not None:
            inputs["T_guess"] = as_input(T_guess, "T_guess")
        return new_state(GasState, self, inputs, parameters, (("phase", phase),))

    def from_conservative(
        self, partial_densities: Any, momentum: Any, energy: Any, *, T_guess: Any = None
    ) -> tuple[GasState, Array]:
        """The state and the velocity, from what `state.conservative(velocity)` returns.

        Args:
            partial_densities: ρ Y, of shape (..., species).
            momentum: ρ u, of shape (..., 1, 2 or 3).
            energy: ρ (e + |u|² / 2), of shape (...).
            T_guess: A start for the temperature, such as the last step's.
        """
        partial = as_composition(
            partial_densities, "partial_densities", self.names, normalise=False
        )
        momentum, energy = as_vectors(momentum, "momentum"), as_input(energy, "energy")
        shape = batch_shape(
            {"partial_densities": partial, "momentum": momentum, "energy": energy},
            (("partial_densities", 1), ("momentum", 1), ("energy", 0)),
        )
        partial, momentum = (
            jnp.broadcast_to(x, (*shape, x.shape[-1])) for x in (partial, momentum)
        )
        density = jnp.sum(partial, -1)
        with mixing_precisions():
            velocity = momentum / density[..., None]
            internal = jnp.broadcast_to(energy, shape) / density - jnp.sum(velocity**2, -1) / 2
        Y = partial / density[..., None]
        return self.at(internal_energy=internal, density=density, Y=Y, T_guess=T_guess), velocity

    @keeping_functions()
    def subset(self, names: Sequence[str]) -> "GasMixture":
        """The mixture of only these species, in this order."""
        names = [names] if isinstance(names, str) else list(names)
        for name in names:
            check_choice("species", name, self.names)
        if self._own and tuple(names) != self.names:
            raise JaxmixError(
                f"subset cannot cut down your own {type(self.eos).__name__}. Build a GasMixture "
                "from some of .species, with an equation for those."
            )
        rows = [self.names.index(name) for name in names]
        species, block = self.species, np.ix_(rows, rows)
        return GasMixture(
            [species[row] for row in rows],
            eos=self.eos,
            kij=None if self.kij is None else self.kij[block],
            conductivity_rule=self.conductivity_rule,
            transport_model=self.transport_model,
            diffusion_fits=None if self.diffusion_fits is None else self.diffusion_fits[block],
            diffusion_range=self.diffusion_range,
            soret_fits=self.soret_fits,
            dense_transport=self.dense_transport,
        )

    @keeping_functions()
    def tabulate(self, T: Any) -> "GasMixture":
        """The mixture with tables of c_p, h, s, μ and k at the temperatures `T`, as FLINT has.

        A look-up takes constant time if they are evenly spaced.
        """
        T = as_leaf(T, "T")
        check_leaf("T", T, POSITIVE, ndim=1)
        check_increasing("T", T)
        tables, gas, transport = {}, fields_of(self, IdealGas), fields_of(self, Transport)
        for key, values in {
            "heat_capacity": lambda t: ideal.heat_capacities(gas, t),
            "enthalpy": lambda t: ideal.enthalpies(gas, t),
            "entropy": lambda t: ideal.entropies(gas, t),
            "viscosity": lambda t: dilute.viscosities(transport, t),
            "conductivity": lambda t: dilute.conductivities(
                transport, t, lambda: ideal.heat_capacities(gas, t)
            ),
        }.items():
            try:
                with mixing_precisions():
                    rows = jnp.asarray(jax.jit(jax.vmap(values))(T)).T
            except MissingDataError:
                continue
            tables[key] = rows if is_traced(rows) else np.asarray(rows)
        by_theory = self.transport_model == "kinetic-theory"
        return GasMixture(
            [
                amended(one, **{key: Table(T, rows[j]) for key, rows in tables.items()})
                for j, one in enumerate(self.species)
            ],
            eos=self.eos,
            kij=self.kij,
            conductivity_rule=self.conductivity_rule,
            dense_transport=self.dense_transport,
            transport_model="fits" if by_theory else self.transport_model,
            **{key: getattr(self, key) for key in _PAIR_FITS if not by_theory},
        )


def _as_eos(eos: Any, count: int) -> str | AbstractEquationOfState:
    if isinstance(eos, AbstractEquationOfState):
        return as_equation(eos, count)
    if not isinstance(eos, str):
        raise JaxmixError(
            f"eos must be one of {listing(EQUATIONS)}, or an instance of a subclass of "
            f"jaxmix.AbstractEquationOfState; got {eos!r:.80}."
        )
    check_choice("equation of state", eos, EQUATIONS)
    return eos


def _check_soret_fits(fits: Array | None) -> None:
    if fits is not None:
        check_leaf("soret_fits", fits, ndim=2)
        if fits.shape[0] < 1 or fits.shape[1] < 2:
            raise JaxmixError(f"soret_fits needs rows of δ* and coefficients, got {fits.shape}.")
