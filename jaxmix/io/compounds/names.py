"""Which entry of the database some text means.

The database's own search takes the first hit among SMILES, formulas and every synonym that anyone
has deposited. Here a hit counts only if the kind of text leaves no doubt.
"""

import difflib
import functools
import re
from importlib import resources
from typing import Any

from jaxmix._core.errors import listing
from jaxmix.io.compounds import formulas
from jaxmix.io.compounds.tables import database

_MOST_ISOMERS_LISTED = 4
_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon"}
_AS_TYPED = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789") | str.maketrans(_GREEK)

_LABELLED = re.compile(r"(smiles|inchi|inchikey|pubchem)=.", re.IGNORECASE)
_REFRIGERANT = re.compile(
    r"(?:r|refrigerant(?: r)?|freon|h?c?fc|hc?fo|pfc)[- ]?([ce]?-?\d+[a-z\d]*(?:\([ez]\))?)"
)
_MIXTURE = re.compile(
    r"\bpoly|polymer|\b(?:oils?|spirits?|naphtha|petroleum|turpentine|benzine|ligroin|solutions?"
    r"|aqueous|mixtures?|mixed|isomers|natural gas|(?:bio|syn)gas|formalin|vinegar|brine|bleach"
    r"|resins?|rubber|wax|nylon|teflon|latex|macrogol|carbowax|dimethicone|silicone)\b"
    r"|[aey]nes$|ols$"
)
_LOCANT = r"(?:[\d,']+|[nompist]|sec|tert|iso|cis|trans|\([ez]\))-"
_CODE = re.compile(r"[a-z]{1,5}[- ]?\d+[a-z]{0,3}")
# Capitals that spell a formula, and are more often a polymer's code or another abbreviation.
_INITIALS = re.compile(r"P[A-Z]+|([A-Z])\1+|BP|U[FPV]|S[BI]|W[CP]|NOS|ION|VI+")
_STRAIGHT_CHAIN = {"1-", "n-"}  # which "butanol" and "hexene" mean by custom


class Unidentified(Exception):
    """Text that means no compound for sure. The message says why."""


def look_up(text: str) -> Any:
    """The entry of the database that `text` means."""
    text = text.translate(_AS_TYPED)
    lower, formula = text.lower(), formulas.hill(text)
    refrigerant = _REFRIGERANT.fullmatch(lower)
    key = _key(f"R{refrigerant[1]}" if refrigerant else text)
    spelling, cas = vetted().get(key, ("", None))
    if cas and (refrigerant or not formula or text == spelling):
        return _search(cas)
    if refrigerant:
        raise _refusal(text, "is no refrigerant number of a pure fluid that jaxmix has vetted")
    if re.fullmatch(r"C\d+", text):
        raise _refusal(text, "may be a formula or a hydrocarbon's carbon number")
    if formula:
        return _by_formula(text, formula)
    if (entry := _search(text)) is None:
        raise _unknown(text)
    if _LABELLED.match(text) or text in (entry.CASs, entry.smiles):
        return entry
    return _by_name(text, entry)


@functools.cache
def vetted() -> dict[str, tuple[str, str]]:
    """The spelling and CAS number of each short name that is known to be safe."""
    lines = (
        resources.files("jaxmix.io.compounds")
        .joinpath("vetted.tsv")
        .read_text("utf-8")
        .splitlines()
    )
    rows = [line.split("\t") for line in lines if not line.startswith("#")]
    return {_key(word): (word, cas) for cas, _, words in rows for word in words.split()}


def _key(text: str) -> str:
    return re.sub(r"[-()]", "", text.lower()) if re.match(r"R\w?-?\d", text) else text.lower()


def _search(text: str) -> Any:
    identifiers = database("identifiers")
    # The database would take "12" for an atomic number, and answers "()" with vanadium.
    if not any(map(str.isalpha, text)) and not identifiers.check_CAS(text):
        return None
    try:
        return identifiers.search_chemical(text) or None
    except ValueError:
        return None


def _by_formula(text: str, formula: str) -> Any:
    if _INITIALS.fullmatch(text):
        raise _refusal(text, "may be an abbreviation, as of a polymer, or else a formula")
    found = formulas.isomers(formula)
    if len(found) > 1:
        choices = [repr(entry.common_name) for entry in found[:_MOST_ISOMERS_LISTED]]
        raise Unidentified(
            f"The formula {text!r} does not say which isomer is meant, such as {listing(choices)}."
            + _smiles_hint(text)
        )
    # Such as CCO or CCCC, which are more likely SMILES than C₂O and C₄.
    is_chain = re.search(r"(C\d?|O)\1|C\dC", text) and "H" not in text and _smiles_hint(text)
    if not found or (is_chain and _search(text).formula != formula):
        raise _refusal(text, f"reads as the formula {formula}, and no entry is sure to be that")
    if not formulas.fits_as_written(text, found[0]):
        raise _refusal(text, "may be another isomer than the database has", found[0])
    return found[0]


def _by_name(text: str, entry: Any) -> Any:
    lower = text.lower()
    stem = re.sub(f"^(?:{_LOCANT})+", "", text)
    if database("identifiers").check_CAS(text.replace(" ", "")):
        if text.replace(" ", "") != entry.CASs:  # as 9002-88-4, polyethylene, is one of ethene
            raise _refusal(text, "is in the database only as a synonym of another CAS number")
        return entry
    if _MIXTURE.search(lower):
        raise _refusal(text, "names a polymer or a mixture, and not one compound")
    if stem != text and formulas.hill(stem) == entry.formula:
        return entry  # such as n-C4H10
    if _is_short(stem, lower, entry):
        for spelling in formulas.spellings(text):  # such as AR or nacl
            if formulas.hill(spelling) == entry.formula and not re.fullmatch(r"c\d+", lower):
                return _by_formula(spelling, entry.formula)
        raise _refusal(text, "is no abbreviation that jaxmix has vetted")
    if re.search(r"[+-]\d*$", entry.formula) and not re.search(r"ion\b|[+-]\)?$|[+-]\d", lower):
        raise _refusal(text, "is in the database only as an ion")
    _refuse_missing_locant(text, entry)
    return entry


def _is_short(stem: str, lower: str, entry: Any) -> bool:
    """Whether text is an abbreviation or a code, and not a word such as "tin" or "UREA"."""
    if lower == entry.iupac_name.lower() or lower in formulas.element_names():
        return False
    if len(stem) <= 4 or _CODE.fullmatch(stem.lower()):
        return True
    capitals = sum(map(str.isupper, stem))
    is_acronym = len(stem) == 5 or (len(stem) <= 6 and capitals > 1)
    return is_acronym and stem.isalnum() and lower != entry.common_name.lower()


def _refuse_missing_locant(text: str, entry: Any) -> None:
    """The database answers "xylene" with o-xylene."""
    placed = re.compile(f"((?:{_LOCANT})+){re.escape(text)}", re.IGNORECASE)
    if text.lower() in (entry.common_name.lower(), entry.iupac_name.lower()):
        return

    def locants(compound: Any) -> set[str]:
        # Among the synonyms, "1,3-propylene glycol" would block "propylene glycol".
        names = compound.synonyms if text.isalpha() else [compound.common_name, compound.iupac_name]
        return {found[1].lower() for name in names if (found := placed.fullmatch(name))}

    prefixes = locants(entry)
    if not prefixes or prefixes & _STRAIGHT_CHAIN:
        return
    rivals = [
        rival.common_name
        for rival in formulas.isomers(entry.formula)
        if rival.InChI_key[:14] != entry.InChI_key[:14] and locants(rival)
    ]
    if rivals or entry.common_name.lower() in (f"cis-{text}", f"trans-{text}"):
        choices = [entry.common_name, *rivals][:_MOST_ISOMERS_LISTED]
        raise Unidentified(
            f"The name {text!r} does not say which isomer is meant, such as "
            f"{listing(map(repr, choices))}."
        )


def _refusal(text: str, reason: str, entry: Any = None) -> Unidentified:
    entry = entry or _search(text)
    rejected = (
        f" The database's match, {entry.common_name} ({entry.formula}, CAS {entry.CASs}), "
        "was rejected."
        if entry
        else ""
    )
    return Unidentified(f"{text!r} {reason}.{rejected}{_smiles_hint(text)}")


def _smiles_hint(text: str) -> str:
    known = database("identifiers").get_pubchem_db().search_smiles(text)
    return f" If it is SMILES, write 'smiles={text}'." if known else ""


def _unknown(text: str) -> Unidentified:
    if text.lower() == "air":
        return Unidentified(
            f"Unknown compound {text!r}. It is a mixture: list nitrogen, oxygen and argon."
        )
    if _MIXTURE.search(text.lower()):
        return Unidentified(f"Unknown compound {text!r}. It may be a polymer or a mixture.")
    common = [entry.common_name for entry in database("identifiers").get_pubchem_db()]
    nearest = difflib.get_close_matches(text.lower(), common, n=1, cutoff=0.8)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return Unidentified(f"Unknown compound {text!r}.{hint}")
