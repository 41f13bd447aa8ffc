"""Reading text as a chemical formula, and finding the entries that have it."""

import functools
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from jaxmix.io.compounds import structure
from jaxmix.io.compounds.tables import database

_SYMBOL = r"[A-Z][a-z]?"
_CHARGE = r"[+-]\d?|\++|-+|\((?:\d?[+-]|[+-]\d|\++|-+)\)"
_FORMULA = re.compile(rf"(?:(?:{_SYMBOL}|[)\]])(?:[1-9]\d*)?|[(\[])+(?:{_CHARGE})?")
_MEASURED = {"HEOS", "IUPAC", "CRC"}
_DONORS = {"N", "O", "S"}


def _is_element(symbol: str) -> bool:
    return symbol in _symbols()


@functools.cache
def _symbols() -> set[str]:
    return {element.symbol for element in database("elements").periodic_table} | {"D", "T"}


@functools.cache
def element_names() -> set[str]:
    """In lower case."""
    return {element.name.lower() for element in database("elements").periodic_table}


def hill(text: str) -> str | None:
    """The formula that text reads as, in Hill's order and with its charge. None if it is none."""
    if not _FORMULA.fullmatch(text) or not all(map(_is_element, re.findall(_SYMBOL, text))):
        return None
    try:
        return database("elements").serialize_formula(text) or None
    except (ValueError, IndexError, KeyError):
        return None


def atom_counts(formula: str) -> Counter[str]:
    """The atoms of one of the database's formulas, some of which its own parser cannot read."""
    counts: Counter[str] = Counter()
    for symbol, count in re.findall(rf"({_SYMBOL})(\d*)", formula):
        counts[symbol] += int(count or 1)
    return counts


def spellings(text: str) -> Iterator[str]:
    """Each way to set the case of text so that its letters are symbols of elements."""
    if not text:
        yield ""
    for size in (1, 2)[: len(text)]:
        head = text[:size].capitalize()
        if _is_element(head) or (size == 1 and not head.isalpha()):
            yield from (head + rest for rest in spellings(text[size:]))


@functools.cache
def _by_formula() -> dict[str, list[Any]]:
    entries = defaultdict(list)
    for entry in database("identifiers").get_pubchem_db():  # which loads all of it
        entries[entry.formula].append(entry)
    return entries


def isomers(formula: str) -> list[Any]:
    """One entry for each arrangement of these atoms, the best known first."""
    usual = database("identifiers").get_pubchem_db().search_formula(formula, False)
    atoms = database("elements").nested_formula_parser(formula)
    count = sum(atoms.values())
    if usual and (count <= 2 or count - atoms.get("H", 0) <= 1):  # no isomers: spare the long load
        return [usual]
    sources = database("critical").Tc_methods
    entries = sorted(
        _by_formula().get(formula, ()),
        key=lambda entry: (-len(sources(entry.CASs)), not usual or entry.CASs != usual.CASs),
    )
    # Salts and adducts are listed in several spellings, and beside a molecule are no isomer of it.
    molecules = [entry for entry in entries if entry.smiles and "." not in entry.smiles]
    if not re.match("C(?![a-z])", formula) and (not molecules or entries[0] not in molecules):
        return entries[:1]
    found: dict[str, Any] = {}
    for entry in molecules or entries:
        found.setdefault(entry.InChI_key[:14] or entry.CASs, entry)
    return sorted(
        found.values(),
        key=lambda entry: (not _MEASURED & set(sources(entry.CASs)), len(entry.common_name)),
    )


def fits_as_written(text: str, entry: Any) -> bool:
    """Whether a formula such as CH2OH puts as many hydrogens on N, O and S as the entry has."""
    is_plain = text == entry.formula and "[" not in entry.smiles  # radicals go by their spelling
    if is_plain or not re.match("C(?![a-z])", entry.formula) or "." in entry.smiles:
        return True
    # Hydrogens belong to the atom before them, or at the start to the one after.
    text = re.sub(rf"^(H\d*)({_SYMBOL}\d*)(?<![a-z])", r"\2\1", text)
    bare = re.sub(r"(?<![NOS\d])H\d*(?![a-z])|(?<![NOS]\d)(?<=\d)H\d*(?![a-z])", "", text)
    written = database("elements").nested_formula_parser(bare).get("H", 0) if bare else 0
    return "D" in text or written == structure.hydrogens_on(entry.smiles, _DONORS)
