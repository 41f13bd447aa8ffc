"""The coolants that have a plain name, with CoolProp's code for each."""

from typing import NamedTuple


class Coolant(NamedTuple):
    """A code and, for a solution of one compound, its CAS number and its molar mass in kg/mol."""

    code: str
    cas: str | None = None
    molar_mass: float | None = None


COOLANTS = {
    "ethylene glycol": Coolant("MEG", "107-21-1", 0.062068),
    "propylene glycol": Coolant("MPG", "57-55-6", 0.076094),
    "glycerol": Coolant("MGL", "56-81-5", 0.092094),
    "methanol": Coolant("MMA", "67-56-1", 0.032042),
    "ethanol": Coolant("MEA", "64-17-5", 0.046068),
    "ammonia": Coolant("MAM", "7664-41-7", 0.017031),
    "sodium chloride": Coolant("MNA", "7647-14-5", 0.058443),
    "calcium chloride": Coolant("MCA", "10043-52-4", 0.110984),
    "magnesium chloride": Coolant("MMG", "7786-30-3", 0.095211),
    "lithium chloride": Coolant("MLI", "7447-41-8", 0.042394),
    "lithium bromide": Coolant("LiBr", "7550-35-8", 0.086845),
    "potassium acetate": Coolant("MKA", "127-08-2", 0.098142),
    "potassium carbonate": Coolant("MKC", "584-08-7", 0.138206),
    "potassium formate": Coolant("MKF", "590-29-4", 0.084116),
    "seawater": Coolant("MITSW"),
    "Dowtherm J": Coolant("DowJ"),
    "Dowtherm Q": Coolant("DowQ"),
    "Dynalene MV": Coolant("HCB"),
    "Dynalene SF": Coolant("DSF"),
    "HFE-7100": Coolant("HFE2"),
    "Marlotherm X": Coolant("SAB"),
    **{
        f"Paratherm {grade}": Coolant(f"P{grade}")
        for grade in ("CR", "GLT", "HE", "HR", "LR", "MR", "NF")
    },
    "solar salt": Coolant("NaK"),
    "Syltherm 800": Coolant("S800"),
    "Syltherm XLT": Coolant("XLT"),
    "Texatherm 22": Coolant("TX22"),
    "Therminol 66": Coolant("T66"),
    "Therminol 72": Coolant("T72"),
    "Therminol D12": Coolant("TD12"),
    "Therminol VP1": Coolant("TVP1"),
}


def advice(name: str) -> str:
    """The sentence that sends a user to a coolant."""
    return f'LiquidMixture.coolant("{name}") has measured properties.'
