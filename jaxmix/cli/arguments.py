"""The commands and their options."""

import argparse
import difflib
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from jaxmix import __version__
from jaxmix._core.errors import JaxmixError, listing
from jaxmix._engine.family import FAMILIES
from jaxmix.io.model_file.schema import Holds, keywords
from jaxmix.io.models import bundled_names

_HELP = {
    "permeability_rule": "a name, and any parameters: carman_kozeny,length_scale=5e-5",
    "conductivity_basis": "matrix, or pores for foams and wet rock",
    "excess_gibbs_rule": "a liquid's, such as unifac",
    "eos": "a gas's equation of state, such as ideal, srk or peng-robinson",
    "transport_model": "a gas's: fits, kinetic-theory or unity-lewis",
}
_MANY: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
_REACTIONS = ("concentration", "fraction")
_FORMATS = ".yaml, .fds for FDS, or .data for Gpyro"
_TEMPLATE = "a deck to write again, with only the changed properties replaced"
_EVAL_EXAMPLES = """examples:
  jaxmix eval pine cells.csv -p density conductivity --jacobian -o out.csv
  jaxmix eval pmma --temperatures 300:700:50
  jaxmix eval gri30.yaml --temperatures 300:2000:10 --set p=1atm X.O2=21 X.N2=79 --plot air.png
"""
_NEW_EXAMPLES = """forms:
  a number, with any unit      0.2, 1.2g/cm3
  constant, power_law          power_law,value=0.2,exponent=0.5
  linear, quadratic, cubic     linear,value=1.5J/g/K
  table                        table,T=300:600:50
  a sum with a further term    constant+radiative, linear+peak,center=130C,width=8

examples:
  jaxmix new foam.yaml --density 45 --conductivity constant+radiative --heat-capacity linear
  jaxmix new wood.yaml --components virgin char --conductivity power_law
"""
_FIT_EXAMPLES = """examples:
  jaxmix fit foam.yaml k.csv dsc.csv --free "*.conductivity.*" "*.heat_capacity.*" --group specimen
  jaxmix fit pine k.csv --set virgin=357.5 --free "virgin.conductivity.*" -o fitted.yaml
  jaxmix fit liquid:water+glycerol mu.csv --sigma 2% \\
      --tie "viscosity_rule.interaction[0,1]" "viscosity_rule.interaction[1,0]"
"""
_CONVERT_EXAMPLES = """examples:
  jaxmix convert deck.fds wall.yaml --surface WALL
  jaxmix convert fitted.yaml new.fds --template deck.fds --range 20C:800C
"""


def flag(keyword: str) -> str:
    """The option that stands for a keyword."""
    return f"--{keyword.replace('_', '-')}"


def as_flag(keyword: str, value: str) -> str:
    """A keyword and its value in Python, as they are typed here."""
    keyword = {"groups": "group", "text": "keep"}.get(keyword, keyword)
    if value in ("", "...", "[...]", "True", "False"):
        return flag(f"no_{keyword}" if value == "False" else keyword)
    return flag(keyword) + " " + value.strip("[]'\"")


def rule_keywords() -> dict[str, tuple[str, ...]]:
    """The keywords of any family's model that take a rule."""
    return _keywords_that_hold(Holds.RULE)


def word_keywords() -> dict[str, tuple[str, ...]]:
    """Those that take a word, with the words if there is a list of them."""
    return _keywords_that_hold(Holds.TEXT)


def _keywords_that_hold(holds: Holds) -> dict[str, tuple[str, ...]]:
    return {
        key: keyword.choices
        for family in FAMILIES.values()
        for key, keyword in keywords(family.model).items()
        if keyword.holds is holds and not keyword.required
    }


class UsageError(JaxmixError):
    """Arguments that the command does not take."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=layout, **options)

    def error(self, message: str) -> NoReturn:
        if "unrecognized" in message:
            typed = next((word for word in message.split() if word.startswith("--")), "")
            nearest = difflib.get_close_matches(typed, self._option_string_actions, n=1)
            message += f". Did you mean {nearest[0]}?" if nearest else ""
        elif "expected one argument" in message:
            message += " (join one that begins with a minus sign to the option with =)"
        raise UsageError(
            f"{message.rstrip('.')}{'' if message.endswith('?') else '.'} See {self.prog} --help."
        )


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """The arguments, with the function that runs their command as `run`: "module:name"."""
    argv = list(sys.argv[1:] if argv is None else argv)
    parser = _Parser(prog="jaxmix", description="Properties of porous solids, gases and liquids.")
    parser.add_argument("--version", action="version", version=f"jaxmix {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        name: str, run: str, usage: str, summary: str, examples: str = ""
    ) -> argparse.ArgumentParser:
        own = commands.add_parser(
            name,
            help=summary,
            usage=f"jaxmix {name} {usage} [options]",
            description=f"{summary.capitalize()}.",
            epilog=examples,
        )
        own.set_defaults(run=run, output=None, plot=None)
        if name != "new":
            own.add_argument("model", metavar=usage.split()[0], help=_model_help())
        return own

    summary = "write a starting file for a new material"
    _new_options(command("new", "new:run", "[FILE]", summary, _NEW_EXAMPLES))
    summary = "tabulate a model's properties"
    _eval_options(command("eval", "evaluate:run", "MODEL [CELLS]", summary, _EVAL_EXAMPLES))
    summary = "fit a model's parameters to measurements"
    usage = "MODEL DATA ... --free PATH ..."
    _fit_options(command("fit", "fit:run", usage, summary, _FIT_EXAMPLES))
    summary = "list a model's inputs, properties and parameters"
    _model_options(command("show", "show:run", "MODEL", summary))
    summary = "write a model in another format"
    _convert_options(command("convert", "models:convert", "IN OUT", summary, _CONVERT_EXAMPLES))
    if argv and argv[0] in commands.choices:  # so that the table may also follow an option
        arguments = commands.choices[argv[0]].parse_intermixed_args(_reordered(argv[1:]))
        return _with_table(arguments) if argv[0] == "eval" else arguments
    return parser.parse_args(argv or ["--help"])


def _model_help() -> str:
    prefixes = (f"{prefix}:" for family in FAMILIES.values() for prefix in family.by_name)
    return (
        f"a bundled material ({listing(bundled_names())}); a jaxmix, MaCFP, FDS, Gpyro, Cantera or "
        f"CHEMKIN file; or names after a prefix ({listing(prefixes)}), as in liquid:water+ethanol"
    )


def _reordered(words: list[str]) -> list[str]:
    """A bare --reactions goes last, where argparse cannot take a file for its value."""
    if "--reactions" not in words[:-1] or "--" in words:
        return words
    index = words.index("--reactions")
    if "." not in words[index + 1] and difflib.get_close_matches(words[index + 1], _REACTIONS):
        return words
    return [*words[:index], *words[index + 1 :], words[index]]


def _with_table(arguments: argparse.Namespace) -> argparse.Namespace:
    """In `eval pine -p density cells.csv`, argparse takes the file for one more property."""
    for words in vars(arguments).values():
        last = words[-1] if isinstance(words, list) and words else ""
        if arguments.table is None and (last == "-" or os.path.isfile(last)):
            arguments.table = words.pop()
    return arguments


def _new_options(parser: argparse.ArgumentParser) -> None:
    file = "the file to write, as foam.yaml or foam; by default, standard output"
    parser.add_argument("file", metavar="FILE", nargs="?", help=file)
    add = parser.add_argument_group("material").add_argument
    add("-o", "--output", metavar="FILE", help="write here; FILE then only names the material")
    add("--components", metavar="NAME", **_MANY, help="by default one, named after the file")
    add("--density", metavar="FORM", help="the bulk density, in kg/m^3")
    add("--heat-capacity", metavar="FORM", default="linear", help="in J/kg/K; by default linear")
    add("--conductivity", metavar="FORM", default="linear", help="in W/m/K; by default linear")
    add("--emissivity", metavar="FORM", help="by default 0.9")


def _eval_options(parser: argparse.ArgumentParser) -> None:
    cells = "a table with a row for each cell; - reads standard input"
    parser.add_argument("table", metavar="CELLS", nargs="?", help=cells)
    add = parser.add_argument_group("results").add_argument
    add("-p", "--properties", metavar="NAME", **_MANY, help="or all; by default the main ones")
    add("--jacobian", metavar="NAME", nargs="*", help="add derivatives of these, or of all written")
    add("-o", "--output", metavar="FILE", help="write CSV here, and not to standard output")
    add("--digits", metavar="N", type=_positive, help="significant figures; otherwise CSV is exact")
    _plot_options(add)
    add = _cell_options(parser)
    add("--temperatures", metavar="START:STOP:STEP", help="evaluate each cell over this range")
    add("--keep", metavar="COLUMN", **_MANY, help="copy these columns to the output")
    _model_options(parser)


def _fit_options(parser: argparse.ArgumentParser) -> None:
    data = "one or more tables of states and measured properties"
    parser.add_argument("tables", metavar="DATA", nargs="+", help=data)
    add = parser.add_argument_group("fit").add_argument
    add("--free", metavar="PATH[=LOW:HIGH]", **_MANY, help="parameters to fit; * is a wildcard")
    add("--tie", metavar="PATH", nargs="+", action="append", default=[], help="these share a value")
    add("--prior", metavar="PATH=MEAN:SIGMA", **_MANY, help="Gaussian priors")
    add("--sigma", metavar="[NAME=]VALUE", **_MANY, help="standard deviations, as 0.002 or 2%%")
    add(
        "--group",
        metavar="COLUMN",
        help="the column, or the word file, that names each row's curve, specimen or lab; "
        "the errors then come from the scatter between groups",
    )
    add("--correlation", choices=("ar1",), help="allow for serially correlated errors in a curve")
    add("--inputs", metavar="NAME", **_MANY, help="which of T, p, ... were set, and not measured")
    add("--loss", default="squares", help="squares, or huber, soft_l1 or cauchy against outliers")
    add("--starts", metavar="N", type=_positive, default=1, help="keep the best of N starts")
    add("--max-steps", metavar="N", type=_positive, help="give up after N steps")
    add("-o", "--output", metavar="FILE", help=f"save the fitted model here, as {_FORMATS}")
    _plot_options(add)
    _deck_options(parser)
    _cell_options(parser)
    parser.set_defaults(keep=[])
    _model_options(parser)


def _convert_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="OUT", help=f"the file to write: {_FORMATS}")
    _deck_options(parser)
    _model_options(parser)


def _deck_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("writing a deck").add_argument
    add("--template", metavar="FILE", help=_TEMPLATE)
    add("--range", metavar="LOW:HIGH", help="the temperatures that ramps cover, as 20C:800C")


def _plot_options(add: Any) -> None:
    add("--plot", metavar="FILE", help="draw the results, as .png, .svg or .pdf")
    add("--against", metavar="COLUMN", help="the plot's x axis; by default an input that varies")


def _cell_options(parser: argparse.ArgumentParser) -> Any:
    add = parser.add_argument_group("cells").add_argument
    add("--set", metavar="NAME=VALUE", **_MANY, help="inputs common to all cells, as p=1bar")
    add("--fractions", choices=("mass", "mole"), help="what columns named by compound alone hold")
    add("--root", choices=("stable", "vapor", "liquid"), help="which root of a cubic equation")
    add("--column", metavar="NAME=HEADING", **_MANY, help="what a column holds, as conductivity=k")
    add("--ignore", metavar="COLUMN", **_MANY, help="columns to leave out")
    add("--ignore-unknown", action="store_true", help="leave out every column that is not known")
    _table_options(parser)
    return add


def _table_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading a table (rows count from 1)").add_argument
    add("--missing", metavar="TEXT", **_MANY, help="more spellings of a missing value, as n/a")
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or , if 1,234 is ambiguous")
    add("--sheet", metavar="NAME", help="the sheet of an .xlsx workbook")
    add("--header", metavar="ROW[,ROW]", help="the row or rows of names; 0 if there is none")
    add("--names", metavar="NAME", **_MANY, help="a name for each column")
    add("--units", metavar="[NAME=]UNIT", **_MANY, help="as T=C; or one for each column; or a row")
    add("--rows", metavar="FIRST:LAST", help="the rows of data, as 5:20, 5: or 5:20,31:40")
    add("--encoding", metavar="NAME", help="the file's code page, as gbk, shift_jis or cp1251")


def _model_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("any model").add_argument
    add("--replace", metavar="PATH=VALUE", **_MANY, help="change parameters; values are in SI")
    for key in rule_keywords():
        add(flag(key), metavar="RULE", help=_HELP.get(key))
    for key, choices in word_keywords().items():
        add(flag(key), metavar="NAME", help=_HELP.get(key, " or ".join(choices)))
    add = parser.add_argument_group("materials").add_argument
    add("--pore-diameter", metavar="VALUE", help="for the Knudsen effect in the pores, as 50nm")
    add("--along", choices=("x", "y", "z"), help="take a directional material along one axis")
    add("--surface", metavar="ID", help="of an FDS deck, keep the materials of this surface")
    add("--materials", metavar="ID", nargs="+", help="of an FDS or Gpyro deck, keep only these")
    reactions = "load the reactions too; a word says what their rates are powers of"
    add("--reactions", nargs="?", const=True, choices=_REACTIONS, help=reactions)
    add = parser.add_argument_group("MaCFP materials").add_argument
    add("--direction", help="parallel or perpendicular to the grain")
    add("--heat-flux", metavar="VALUE", help="for the emissivity, as 50kW/m2")
    add = parser.add_argument_group("gases").add_argument
    add("--thermo", metavar="FILE", help="CHEMKIN thermodynamic data")
    add("--transport", metavar="FILE", help="CHEMKIN transport data")
    add("--phase", metavar="NAME", help="the phase in a Cantera file")
    add("--species", metavar="NAME", nargs="+", help="keep only these")
    add("--extrapolation", metavar="NAME", help="hold or polynomial, outside the NASA fits' range")
    dense = "add a dense fluid's viscosity and conductivity, with a cubic equation"
    add("--dense-transport", action=argparse.BooleanOptionalAction, help=dense)


def _positive(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < int(text) < 10**9):
        raise argparse.ArgumentTypeError(f"expected a whole number above 0, got {text!r}")
    return int(text)
