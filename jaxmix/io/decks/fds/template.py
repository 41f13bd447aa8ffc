"""A deck written again, with only the properties and reactions that a material has changed."""

import contextlib
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from jaxmix._core.errors import JaxmixError, listing, unknown_name
from jaxmix.io.decks import losses
from jaxmix.io.decks.fds import kinetics, write, write_kinetics
from jaxmix.io.decks.fds.deck import (
    CONSTANTS,
    MOISTURE,
    RAMPED,
    ZERO_CELSIUS,
    Deck,
    Matl,
    Point,
    ramp_reference,
)
from jaxmix.io.decks.fds.ramps import Ramp
from jaxmix.io.decks.fds.surfaces import NO_SURFACE, Surface, read_surface, surface_groups
from jaxmix.io.decks.literals import Precision, quoted
from jaxmix.io.decks.namelist import Group, Value
from jaxmix.io.decks.source import Edit
from jaxmix.laws import Table
from jaxmix.laws.base import Range
from jaxmix.solid import Component, Material

_TEXT = r"""'(?:[^'\r\n]|'')*+'|"(?:[^"\r\n]|"")*+\""""
# Any group may name a ramp, with a keyword that has that word in it.
_GAP = r"(?:[\s,\d*]++|![^\r\n]*+)*+"
_NAME = re.compile(rf"{_GAP}({_TEXT})")
_REFERENCE = re.compile(
    rf"RAMP\w{{0,60}}+\s*+(?:\([^()]{{0,60}}+\)\s*+)?=((?:{_GAP}(?:{_TEXT}))++)", re.IGNORECASE
)


class _Change(NamedTuple):
    group: Group
    name: str
    key: str
    value: float | Ramp


def edited_deck(material: Material, deck: Deck, span: Range | None, notes: list[str]) -> bytes:
    """The template's bytes with the material's properties."""
    precision, parts = Precision.of(material), losses.condensed(material)
    for part in parts:
        if not deck.has(part.name):
            unknown = unknown_name("material", part.name, deck.materials)
            raise JaxmixError(
                f"Nothing was saved, as the template {deck.source.path} lacks a component. "
                f"{unknown} Add its &MATL there, or save without a template."
            )
    old = {part.name: deck.material(part.name) for part in parts}
    new = {part.name: _as_matl(part, old[part.name], span, precision, notes) for part in parts}
    surfaces = _surfaces(deck)
    view = _view(deck, surfaces, old, new, precision, notes)
    changes = []
    for name, matl in new.items():
        changed = _changed(matl, view.seen(old[name]), precision)
        if "density" in changed:
            changed["density"] = view.own_density(name, matl.density)
        if changed:
            group = _editable(deck, name)
            changes += [_Change(group, name, key, value) for key, value in changed.items()]
        if "emissivity" in changed and (hiding := _with_own_emissivity(surfaces, name)):
            notes.append(
                f"The new emissivity of {name!r} has no effect on {listing(map(repr, hiding))}, "
                "whose &SURF has an EMISSIVITY of its own. Change or remove that."
            )
    editor = _Editor(deck, precision)
    for name, keywords in _changed_kinetics(material, deck, precision, notes).items():
        editor.assign_kinetics(_editable(deck, name), keywords)
    return deck.source.edited(editor.edits(changes))


def _changed_kinetics(
    material: Material, deck: Deck, precision: Precision, notes: list[str]
) -> dict[str, write_kinetics.Keywords]:
    """A material with no reactions at all says nothing of the template's, which stay."""
    reactions, found = write_kinetics.by_reactant(material), {}
    for part in losses.condensed(material) if reactions else ():
        group = kinetics.group_of(deck, part.name)
        if part.name in reactions:
            old = kinetics.read_steps(deck, part.name, len(reactions[part.name]))
            own = write_kinetics.keywords(material, reactions[part.name], old, precision, notes)
            found[part.name] = own
            if (
                old[0].is_active
                and kinetics.adjusts_heat(group)
                and any(k == "HEAT_OF_REACTION" for k, _ in own)
            ):
                notes.append(
                    f"ADJUST_H is on for {part.name!r} in the template, so recent FDS lets its "
                    "new heat of reaction vary with temperature. Set ADJUST_H=.FALSE. to hold it."
                )
        elif kinetics.reacts(group):
            notes.append(
                f"{part.name!r} has no reaction in the material, but keeps the template's. Remove "
                "its kinetics there if it is to be inert."
            )
    return {name: keywords for name, keywords in found.items() if keywords}


def _as_matl(
    part: Component, old: Matl, span: Range | None, precision: Precision, notes: list[str]
) -> Matl:
    """A table on the template's own points is kept whole, however long it is."""
    laws = {}
    for key in RAMPED:
        law, before = getattr(part, key), getattr(old, key)
        if isinstance(law, Table) and isinstance(before, Ramp) and precision.same(law.T, before.T):
            if precision.same(law.values, before.values):
                laws[key] = before
            elif np.min(law.values) >= 0:
                laws[key] = Ramp(before.T, np.asarray(law.values, float))
        if key not in laws:
            laws[key] = write.varying(part, key, span, notes)
    return Matl(part.name, **write.constants(part, span, notes), **laws)


def _changed(new: Matl, old: Matl, precision: Precision) -> dict[str, float | Ramp]:
    def numbers(value: float | Ramp) -> object:
        return value[:2] if isinstance(value, Ramp) else value

    changed = {
        key: getattr(new, key)
        for key in (*CONSTANTS, *RAMPED)
        if not precision.same(numbers(getattr(new, key)), numbers(getattr(old, key)))
    }
    # A component's absorption is per mass. A new density alone must not make an opaque material
    # transparent to FDS, and a component that has no absorption leaves the template's.
    only_follows = precision.same(new.absorption / new.density, old.absorption / old.density)
    if not new.absorption or (only_follows and old.absorption >= losses.OPAQUE):
        changed.pop("absorption", None)
    return changed


def _surfaces(deck: Deck) -> dict[str, Surface]:
    """Those that change their materials. One that cannot be read was not loaded either."""
    found = {}
    for name, groups in surface_groups(deck).items():
        if groups[0].given("EMISSIVITY", "MOISTURE_CONTENT", "MOISTURE_FRACTION"):
            with contextlib.suppress(JaxmixError):
                found[name] = read_surface(deck, groups)
    return found


def _with_own_emissivity(surfaces: dict[str, Surface], material: str) -> list[str]:
    return [key for key, s in surfaces.items() if s.emissivity is not None and material in s.names]


def _view(
    deck: Deck,
    surfaces: dict[str, Surface],
    old: dict[str, Matl],
    new: dict[str, Matl],
    precision: Precision,
    notes: list[str],
) -> Surface:
    """The surface that the material was loaded with, whose effects are not changes to it."""
    views = {name: view for name, view in surfaces.items() if new.keys() <= set(view.names)}

    def distance(view: Surface) -> tuple[int, bool]:
        count = sum(len(_changed(new[name], view.seen(old[name]), precision)) for name in new)
        return count, tuple(new) != (view.names or tuple(deck.materials))

    best = min([NO_SURFACE, *views.values()], key=distance)
    for name, matl in new.items():
        doubtful = [
            key
            for key, view in views.items()
            if view.water.get(name, 0) != best.water.get(name, 0)
            and distance(view) == distance(best)
            and not precision.same(matl.density, best.seen(old[name]).density)
        ]
        if doubtful:
            notes.append(
                f"The density of {name!r} was written as {best.own_density(name, matl.density):g}."
                f" If it was loaded with the surface {doubtful[0]!r}, whose moisture raises it, "
                f"write {views[doubtful[0]].own_density(name, matl.density):g} instead."
            )
    return best


def _editable(deck: Deck, name: str) -> Group:
    group = deck.materials.get(name)
    if group is None:
        raise JaxmixError(
            f"Nothing was saved. {MOISTURE.name} was changed, but it is FDS's own material, with "
            "its own kinetics. Give the template a &MATL of that ID."
        )
    if group.source is not deck.source:
        raise JaxmixError(
            f"Nothing was saved. {name!r} was changed, but it is in {group.source.path}, which "
            "&CATF pastes in. Use that file as the template."
        )
    return group


class _Editor:
    """Turns changed properties into changed characters."""

    def __init__(self, deck: Deck, precision: Precision) -> None:
        self.deck, self.source, self.precision = deck, deck.source, precision
        self.references = Counter(
            Value(source, "RAMP", *text.span(1)).name()
            for source in deck.sources
            for found in _REFERENCE.finditer(source.text)
            for text in _NAME.finditer(source.text, *found.span(1))
        )
        self.taken = {*deck.ramps, *self.references}
        # A point that lacks its ID or F takes that of the point above, so none may come between.
        self.inherits = not all(g.given("ID") and g.given("F") for g in deck.groups["RAMP"])
        self._edits: list[Edit] = []
        self._added: dict[Group, list[str]] = {}
        stand_in = quoted(write_kinetics.STAND_IN)
        self._has_stand_in = any(stand_in in source.text for source in deck.sources)

    def assign_kinetics(self, group: Group, keywords: write_kinetics.Keywords) -> None:
        """Change each value where it stands, unless it is missing or serves several entries."""
        for (key, index), text in keywords.items():
            shape = (kinetics.MOST_PRODUCTS, kinetics.MOST_REACTIONS)[2 - len(index) :]
            value = group.array(key, *shape).get(index) if index else group.scalar(key)
            if value and value.repeat == 1:
                self._edits.append(value.replaced(text))
            else:
                added = write_kinetics.assignment(key, index, text)
                self._added.setdefault(group, []).append(added)
        if write_kinetics.names_stand_in(keywords) and not self._has_stand_in:
            self._has_stand_in = True
            self._edits.append(
                self.source.lines_after(group.close, [write_kinetics.STAND_IN_GROUP])
            )

    def edits(self, changes: list[_Change]) -> list[Edit]:
        """The edits for all the changes. Materials that changed a ramp alike still share it."""
        alike: dict[object, list[_Change]] = {}
        for change in changes:
            if isinstance(change.value, Ramp):
                points = write.point_values(change.value, change.key, self.precision)
                old = ramp_reference(change.group, RAMPED[change.key][0])
                alike.setdefault((old.name() if old else change[:3], *points), []).append(change)
            else:
                keyword, unit = RAMPED.get(change.key) or (CONSTANTS[change.key], 1.0)
                text = self.precision.real(change.value / unit)
                self._assign(change.group, keyword, text, f"{keyword}_RAMP")
        for sharing in alike.values():
            self._ramp(sharing)
        return self._edits + [group.extended(texts) for group, texts in self._added.items()]

    def _assign(self, group: Group, keyword: str, text: str, rival: str) -> None:
        """Give a keyword a value, in its place or in that of the keyword that it replaces."""
        is_overruled = rival.endswith("_RAMP") or not group.given(keyword)
        places = group.given(keyword)[-1:] + (group.given(rival) if is_overruled else [])
        for one in places:
            self._edits.append(one.values[0].replaced(text))
            if one.key != keyword:
                self._edits.append(Edit(one.start, one.start + len(one.key), keyword))
        if not places:
            self._added.setdefault(group, []).append(f"{keyword}={text}")

    def _ramp(self, sharing: list[_Change]) -> None:
        group, name, key, ramp = sharing[0]
        assert isinstance(ramp, Ramp)
        old = ramp_reference(group, RAMPED[key][0])
        if old and self.references[old.name()] == len(sharing) and not self.inherits:
            points = self.deck.ramps[old.name()]
            if all(point.group.source is self.source for point in points):
                self._rewrite(old.name(), points, ramp, key)
                return
        self.taken.add(new := write.ramp_name(name, key, self.taken))
        for change in sharing:
            keyword = RAMPED[change.key][0]
            self._assign(change.group, f"{keyword}_RAMP", quoted(new), keyword)
        written = write.point_values(ramp, key, self.precision)
        lines = write.ramp_lines(new, written, write.intervals_for(ramp, key))
        last = [g for g in self.deck.groups["RAMP"] if self.inherits and g.source is self.source]
        self._edits.append(self.source.lines_after((last or [group])[-1].close, lines))

    def _rewrite(self, name: str, points: list[Point], ramp: Ramp, key: str) -> None:
        """Reuse a ramp's groups, so that their layout and the comments beside them stay."""
        written = write.point_values(ramp, key, self.precision)
        for (group, F), T_new, F_new, texts in zip(points, *ramp[:2], written, strict=False):
            T = group.scalar("T")
            assert T and F
            if not self.precision.same(T_new, T.number() + ZERO_CELSIUS):
                self._edits.append(T.replaced(texts[0]))
            if not self.precision.same(F_new, F.number() * RAMPED[key][1]):
                self._edits.append(F.replaced(texts[1]))
        if count := write.intervals_for(ramp, key):
            kept = [point.group for point in points[: len(written)]]
            for group in [group for group in kept if group.given(write.INTERVALS)] or kept[:1]:
                self._assign(group, write.INTERVALS, str(count), "")
        for group, _ in points[len(written) :]:
            end, following = self.source.line_end(group.close)
            if self.source.text[group.end : end].strip():
                self._edits.append(Edit(group.start, group.end, "!"))
            else:
                self._edits.append(Edit(self.source.line_start(group.start), following, ""))
        more = write.ramp_lines(name, written[len(points) :])
        if more:
            self._edits.append(self.source.lines_after(points[-1].group.close, more))
