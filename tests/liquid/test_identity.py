"""Which compound some text means, and what its structure says."""

import re
from importlib import resources

import chemicals
import pytest

import jaxmix as jm
from jaxmix.io.compounds import formulas
from jaxmix.io.compounds.identity import identify
from jaxmix.io.compounds.structure import Family, family

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:chemicals")

MEANT = {
    "57-55-6": ["PG", "propylene glycol"],
    "105-59-9": ["MDEA", "mdea"],
    "124-38-9": ["R744", "R-744", "CO2", "co2", "CO₂"],
    "64-17-5": ["EtOH", "ETHANOL", " ethyl alcohol ", "smiles=CCO", "64-17-5"],
    "67-68-5": ["DMSO", "dmso"],
    "811-97-2": ["R134a", "r-134a", "HFC-134a", "HFC134a"],
    "75-71-8": ["Freon 12", "CFC12", "CCl2F2"],
    "29118-24-9": ["R1234ze(E)", "R1234zeE"],
    "630-08-0": ["CO"],
    "7440-48-4": ["Co"],
    "463-58-1": ["COS", "OCS"],
    "7803-51-2": ["PH3"],
    "7440-37-1": ["Ar", "AR"],
    "7440-31-5": ["tin"],
    "14280-30-9": ["OH-"],
    "50-00-0": ["CH2O", "HCHO"],
    "2597-43-5": ["CH2OH"],
    "74-89-5": ["CH3NH2"],
    "71-43-2": ["C6H6"],
    "106-97-8": ["n-C4H10"],
    "71-36-3": ["butanol"],
    "7647-14-5": ["NaCl", "nacl"],
    "542-28-9": ["δ-valerolactone"],
}


@pytest.mark.parametrize(("text", "cas"), [(t, cas) for cas in MEANT for t in MEANT[cas]])
def test_text_that_means_one_compound(text, cas):
    assert identify(text, "Liquid").cas == cas


@pytest.mark.parametrize("model", [jm.LiquidMixture, jm.GasMixture])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("C1", "carbon number.*match, carbon .* was rejected"),
        ("OH", "formula HO.*match, hydroxide"),
        ("CN", "formula CN.*match, methylamine.*'smiles=CN'"),
        ("OO", "match, hydrogen peroxide"),
        ("HNCO", "which isomer.*'isocyanic acid'"),
        ("CH3ONO", "which isomer.*'nitromethane', .*'methyl nitrite'"),
        ("CH3NC", "which isomer"),
        ("C2H3Cl3", "which isomer"),
        ("CH3O", "another isomer.*hydroxymethyl"),
        ("xylene", "which isomer.*'p-xylene'"),
        ("2-butene", "which isomer"),
        ("polyethylene", "polymer.*match, ethene"),
        ("9002-88-4", "another CAS number.*match, ethene"),
        ("hexanes", "mixture.*match, 2-Methylpentane"),
        ("PEG-400", "no abbreviation.*pentaethylene glycol"),
        ("DEA", "no abbreviation.*deethylatrazine"),
        ("PP", "abbreviation, as of a polymer"),
        ("PS", "abbreviation, as of a polymer"),
        ("PO", "abbreviation"),
        ("UF", "abbreviation"),
        ("biogas", "mixture.*match, methane"),
        ("tea", "no abbreviation"),
        ("R410A", "no refrigerant number of a pure fluid"),
        ("acetate", "only as an ion"),
    ],
)
def test_doubtful_text_is_refused_with_the_match_that_was_rejected(model, text, message):
    with pytest.raises(jm.JaxmixError, match=f"{message}.*CAS number"):
        model.from_names([text])


def test_the_vetted_list_against_names_formulas_and_refrigerant_numbers():
    text = resources.files("jaxmix.io.compounds").joinpath("vetted.tsv").read_text("utf-8")
    for cas, name, words in (line.split("\t") for line in text.splitlines() if line[0] != "#"):
        entry = chemicals.search_chemical(name)
        atoms = chemicals.nested_formula_parser(entry.formula)
        assert entry.CASs == cas, name
        for word in words.split():
            assert identify(word, "Liquid").cas == cas
            if re.search(r"[A-Z)]\d", word) and word[0] not in "DMRin" and formulas.hill(word):
                assert formulas.hill(word) == entry.formula or word == "Ac2O"
            if not (found := re.match(r"R[CE]?(\d+)", word)) or found[1][:2] in ("60", "61"):
                continue
            if 700 < (number := int(found[1])) < 800:  # 700 plus the molar mass
                assert round(entry.MW) == number - 700, word
            else:  # the last three digits are C − 1, H + 1 and F
                C, H, F = (atoms.get(symbol, 0) for symbol in "CHF")
                assert number % 1000 == 100 * (C - 1) + 10 * (H + 1) + F, word


@pytest.mark.parametrize(
    ("name", "rings"),
    [
        ("hexane", 0),
        ("cyclohexane", 0),
        ("p-benzoquinone", 0),
        ("benzene", 1),
        ("tetralin", 1),
        ("tetrahydrofuran", 1),
        ("naphthalene", 2),
        ("indole", 2),
        ("pyrene", 4),
    ],
)
def test_aromatic_and_heterocyclic_rings(name, rings):
    assert identify(name, "Liquid").rings == rings


def test_fullers_volume_by_name_counts_rings():
    (benzene,) = jm.GasMixture.from_names(["benzene"]).species
    assert benzene.diffusion_volume == pytest.approx(6 * 15.9 + 6 * 2.31 - 18.3)


@pytest.mark.parametrize(
    ("smiles", "expected"),
    [
        ("C[N+](=O)[O-]", Family.ORGANIC),
        ("c1ccccc1O", Family.ALCOHOL),
        ("CC(=O)O", Family.CARBOXYLIC_ACID),
        ("Cl[Si](Cl)(Cl)Cl", Family.INORGANIC),
        ("[2H]O[2H]", Family.ASSOCIATED),
        ("CS(=O)(=O)O", Family.ACID),
        ("F", Family.ACID),
        ("[Hg]", Family.METALLIC),
        ("CCCC[N+]1=CN(C=C1)C.[B-](F)(F)(F)F", Family.SALT),
        ("", Family.UNKNOWN),
    ],
)
def test_families(smiles, expected):
    assert family(smiles) is expected
