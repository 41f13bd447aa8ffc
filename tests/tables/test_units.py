"""Units against their definitions."""

import pytest

from jaxmix import JaxmixError
from jaxmix.io.tables.unit_text import quotient
from jaxmix.io.tables.units import parse_unit

SPELLINGS = {
    ("W/m/K", 1): "W/mK; W/m K; W/(m K); W/m-K; W/m.K; W/m·K; W/m*K; W m-1 K-1; W·m⁻¹·K⁻¹; "
    "W m^-1 K^-1; W/m/°C; W/m°C; W/(m degC); w/m/k; W/M/K; watt/meter/kelvin",
    ("W/m^2/K", 1): "W/m2K; W/m²K; W/(m^2 K); W/m**2/K",
    ("J/kg/K", 1000): "kJ/kgK; J/gK; J/(g·℃); kJ per kg per K",
    ("J/kg/K", 4184): "cal/g/K",
    ("kg/m^3", 1000): "g/cm3; g cm-3; g/mL; kg/L; g/cc; G/CM3",
    ("kg/m^2/s", 1e-3): "g/m2/s; g/m2s; g/(m^2 s)",
    ("Pa*s", 1e-3): "cP; cp; mPa s; mPa.s; mPas; 10^-3 Pa s; 1e-3 Pa*s",
    ("Pa*s", 1e-6): "µPa s; μPa·s; uPa s",
    ("m^2/s", 1e-6): "mm^2/s; mm²/s; cSt",
    ("Pa", 101325): "atm",
    ("Pa", 1e6): "MPa",
    ("Pa", 1000): "kPa; KPA; kpa",
    ("Pa", 0.45359237 * 9.80665 / 0.0254**2): "psi",
    ("W/m/K", 1055.056 / 3600 / 0.3048 * 1.8): "Btu/(hr ft °F)",
    ("K/s", 1 / 60): "K/min; °C/min",
    ("1/m", 100): "1/cm; cm-1; /cm",
    ("-", 0.01): "%; wt%; mol %; % w/w; vol.%",
    ("-", 1): "-; 1; g/g; mol/mol; –",
    ("-", 1e-6): "ppm; mg/kg",
}


@pytest.mark.parametrize(("si", "factor"), SPELLINGS)
def test_spellings(si, factor):
    for text in SPELLINGS[si, factor].split("; "):
        assert parse_unit(text) == (si, pytest.approx(factor, rel=1e-14), 0), text


@pytest.mark.parametrize(
    ("spellings", "boiling"),
    [
        ("°C; C; ºC; ℃; degC; deg C; deg. C; oC; Celsius; degrees Celsius; ° C", 100),
        ("°F; F; degF", 212),
        ("K; k; °K; Kelvin", 373.15),
        ("°R; R", 671.67),
    ],
)
def test_temperatures(read, spellings, boiling):
    for text in spellings.split("; "):
        assert read(f"T ({text})\n{boiling}\n")["T"] == pytest.approx(373.15, rel=1e-14), text


def test_a_difference_of_temperatures_has_no_offset(read):
    table = read("T,T_err,ΔT,Uc_Temp,T std,dT,Terrace\n" + "[°C]," * 7 + "\n" + "2," * 7)
    assert [value.item() for value in table.values()] == [275.15, 2, 2, 2, 2, 2, 275.15]


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9",
        "m^999",
        "W/(m",
        "m)",
        "MW/M/K",
        "m W/m/K",
        "dB",
        "x10^3 Pa",
        "kg/m-3",
        "__import__",
        "nan",
        "M",
    ],
)
def test_what_is_unclear_is_refused(text):
    with pytest.raises(JaxmixError, match="cannot read the unit"):
        parse_unit(text)


def test_units_of_derivatives():
    assert quotient("W/m/K", "K") == "W/m/K^2"
    assert quotient("kg/m^3", "kg/m^3") == "-"
    assert quotient("-", "kg/m^3") == "m^3/kg"
    assert quotient("-", "K") == "1/K"
