"""The parameters of modified UNIFAC (Dortmund), from the `thermo` package."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from types import ModuleType

import numpy as np

from jaxmix._core.errors import JaxmixError, listing, require, unknown_name
from jaxmix.liquid import Liquid
from jaxmix.liquid.kinds import identity
from jaxmix.rules.bound import Rule


def unifac_rule(liquids: Sequence[Liquid]) -> Rule:
    """`Rule("unifac")` with all that these liquids need."""
    tables = require("thermo.unifac", extra="thermo")
    volumes, areas, names = [], [], {}
    for liquid in liquids:
        counts = {tables.DOUFSG[key]: count for key, count in _subgroups(liquid, tables).items()}
        volumes.append(sum(count * group.R for group, count in counts.items()))
        areas.append(own := defaultdict(float))
        for group, count in counts.items():
            own[group.main_group_id] += count * group.Q
            names.setdefault(group.main_group_id, group.main_group)

    def described(main: int) -> str:
        holders = (repr(one.name) for one, own in zip(liquids, areas, strict=True) if main in own)
        return f"{names[main]} (in {listing(holders)})"

    interactions = np.zeros((3, len(names), len(names)))
    for (i, first), (j, second) in itertools.permutations(enumerate(names), 2):
        if (terms := tables.DOUFIP2016.get(first, {}).get(second)) is None:
            raise JaxmixError(
                f"UNIFAC has no parameter for the groups {described(first)} and "
                f'{described(second)}. Fit Rule("nrtl") to measurements instead.'
            )
        interactions[:, i, j] = terms
    return Rule(
        "unifac",
        groups=", ".join(" ".join(names[main] for main in own) for own in areas),
        volumes=volumes,
        areas=[area for own in areas for area in own.values()],
        **dict(zip("abc", interactions, strict=True)),
    )


def _subgroups(liquid: Liquid, tables: ModuleType) -> dict[int, int]:
    """How many the liquid has of each subgroup, by its number."""
    if liquid.unifac_groups is not None:
        counts = defaultdict(int)
        for name, count in liquid.unifac_groups.items():
            counts[_number(name, liquid, tables)] += count
        return counts
    cas = identity(liquid).cas
    found = tables.UNIFAC_group_assignment_DDBST(cas, "MODIFIED_UNIFAC") if cas else {}
    if not found or not found.keys() <= tables.DOUFSG.keys():
        raise JaxmixError(
            f"There are no UNIFAC groups for {liquid.name!r}. Give them as Liquid(..., "
            f"unifac_groups=...), or as from_names(..., overrides={{{liquid.name!r}: "
            "{'unifac_groups': {'CH2': 2, ...}}}), or fit Rule(\"nrtl\") to measurements."
        )
    return found


def _number(name: str, liquid: Liquid, tables: ModuleType) -> int:
    known = tables.DOUFSG
    found = [key for key, group in known.items() if name.upper() in (str(key), group.group)]
    if not found:
        kind = f"UNIFAC subgroup of {liquid.name!r}:"
        raise JaxmixError(unknown_name(kind, name, (group.group for group in known.values())))
    if len(found) > 1:
        choices = (f"{key} (of the main group {known[key].main_group})" for key in found)
        raise JaxmixError(
            f"Several UNIFAC subgroups are called {name!r}. In {liquid.name!r}, give its number: "
            f"{listing(choices)}."
        )
    return found[0]
