"""One Fortran namelist group, with the place of each value.

The places give errors their lines, and let a template be edited. f90nml keeps none, and it takes
`MATL ID=` for `ID=`.
"""

import itertools
import math
import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from jaxmix._core.errors import JaxmixError, unknown_name
from jaxmix.io.decks.source import Edit, Source, foreign_character, readable

MOST_VALUES = 100_000  # in one group
NAME_BYTES = 60  # both programs cut a longer name

_MOST_ON_A_LINE = 4
_FILL = "Fill it in or, if it is a comment, start it with !."
_TOKEN = re.compile(
    r"""
      (?P<blank>  (?: \s++ | ![^\r\n]*+ )++ )
    | (?P<end>    / | [&$]end\b )
    | (?P<comma>  , )
    | (?P<key>    [a-z]\w*+ ) \s*+ (?: \( (?P<subscripts> [^()=/]*+ ) \) \s*+ )? =
    | (?: (?P<repeat> \d{1,9} ) \* )?
      (?P<value>  '(?: [^']++ | '' )*+' | "(?: [^"]++ | "" )*+" | [^\s,/!&='"]*+ )
    """,
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_NUMBER = re.compile(r"([+-]?(?:\d++\.?+\d*+|\.\d++))(?:[edq]([+-]?\d++)|([+-]\d++))?", re.I | re.A)
_LOGICAL = re.compile(r"\.[tf]\w*\.?|[tf]\.?|true\.?|false\.?", re.IGNORECASE)
_NEXT_GROUP = re.compile(r"[\r\n] *+&[A-Z]{4}")
_SUBSCRIPT = re.compile(r"(\d{1,9})?(?:(:)(\d{1,9})?(?::([1-9]\d{0,8}))?)?", re.ASCII)

Index = tuple[int, ...]


class Value(NamedTuple):
    """A value as it is written, which stands for `repeat` entries. An empty one skips them."""

    source: Source
    key: str
    start: int
    end: int
    repeat: int = 1

    @property
    def written(self) -> str:
        """Its characters."""
        return self.source.text[self.start : self.end]

    def error(self, message: str) -> JaxmixError:
        """An error that gives its line."""
        return self.source.error(self.start, message)

    def mismatch(self, expected: str) -> JaxmixError:
        """The error for a value of the wrong kind."""
        shown = self.written[:70]
        if re.search(r"[#$%@{<\[]", shown) and shown[0] not in "'\"":
            return self.error(f"{self.key} is {shown}, a template's placeholder. {_FILL}")
        return self.error(f"{self.key} must be {expected}, got {shown}. Correct it.")

    def number(self) -> float:
        """Its value, if that is a finite number."""
        found = _NUMBER.fullmatch(self.written)
        number = float(f"{found[1]}e{found[2] or found[3] or 0}") if found else math.nan
        if not math.isfinite(number):
            raise self.mismatch("a number")
        return number

    def text(self) -> str:
        """Its value, if that is text. Blanks at the end of Fortran's text mean nothing."""
        return readable(self._unquoted()).rstrip(" ")

    def name(self) -> str:
        """As much of its text as the program keeps of a name."""
        kept = self._unquoted().encode("utf-8", "surrogateescape")[:NAME_BYTES]
        return readable(kept.decode("utf-8", "surrogateescape")).rstrip(" ")

    def logical(self) -> bool:
        """Its value, if that is true or false."""
        if not _LOGICAL.fullmatch(self.written):
            raise self.mismatch(".TRUE. or .FALSE.")
        return self.written.lstrip(".")[0] in "tT"

    def check(self) -> None:
        """Raise unless it is a value of any kind."""
        written = self.written
        if written[:1] not in "'\"" and not (
            _NUMBER.fullmatch(written) or _LOGICAL.fullmatch(written)
        ):
            raise self.mismatch("a number, text in quotes, T or F")

    def replaced(self, text: str) -> Edit:
        """The edit that writes something else in its place."""
        return Edit(self.start, self.end, text)

    def _unquoted(self) -> str:
        quote = self.written[0]
        if quote not in "'\"":
            raise self.mismatch("text in quotes")
        return re.sub(r"[\r\n]", "", self.written[1:-1]).replace(quote * 2, quote)


class Assignment(NamedTuple):
    """`KEY(subscripts) = values`, with the key in upper case."""

    key: str
    start: int
    subscripts: str | None
    values: list[Value]


class Group:
    """The group whose `&` is at `start`. Its syntax is checked at once, and values when read."""

    def __init__(self, source: Source, start: int, name: str) -> None:
        self.source, self.start, self.name = source, start, name
        self.assignments: list[Assignment] = []
        self.size = 0  # how many keywords and values it has
        self.close, self.end = self._parse()

    def error(self, message: str) -> JaxmixError:
        """An error that gives its first line."""
        return self.source.error(self.start, message)

    def given(self, *keys: str) -> list[Assignment]:
        """The assignments that give any of the keys a value."""
        return [
            one
            for one in self.assignments
            if one.key in keys and any(value.written for value in one.values)
        ]

    def scalar(self, key: str) -> Value | None:
        """The last value that a key was given."""
        found = None
        for one in self.given(key):
            found, *more = one.values
            if one.subscripts is not None or found.repeat > 1 or any(v.written for v in more):
                raise found.error(
                    f"{key} takes one value and no subscript. Look for a decimal comma, or a "
                    "keyword without its =."
                )
        return found

    def array(self, key: str, *shape: int) -> dict[Index, Value]:
        """The entries that were given, by their indices from 1."""
        entries = {}
        for one in self.given(key):
            indices = self._indices(one, shape)
            for value in one.values:
                taken = list(itertools.islice(indices, value.repeat))
                if value.written and len(taken) < value.repeat:
                    raise value.error(f"{key} has more values than places. Correct its subscripts.")
                entries |= dict.fromkeys(taken if value.written else (), value)
        return entries

    def check_values(self) -> None:
        """Raise for a placeholder or unquoted text, whichever key has it."""
        for one in self.assignments:
            for value in one.values:
                value.check()

    def unknown(self, known: Collection[str]) -> list[str]:
        """A message for each keyword that is not among those `known`."""
        strange = {one.key: one.start for one in self.assignments if one.key not in known}
        return [
            f"{self.source.place(start)}: "
            + unknown_name(f"&{self.name} keyword", key, known).partition(" Choose from")[0]
            + " It was skipped. Correct it, unless your build of the program has it."
            for key, start in itertools.islice(strange.items(), 10)
        ]

    def extended(self, assignments: Sequence[str]) -> Edit:
        """The edit that adds assignments at the group's end, where they win over any others."""
        text, line = self.source.text, self.source.line_start(self.close)
        before = text[line : self.close].rstrip()
        if not before:
            last = self.assignments[-1].start if self.assignments else line
            above = text[self.source.line_start(last) : last]
            indent = above[: len(above) - len(above.lstrip(" \t"))]
            return Edit(line, line, "".join(indent + a + self.source.newline for a in assignments))
        separator = " " if before.endswith(",") else ", "
        # FDS refuses a long line in a deck that pastes files in.
        between = ", " if len(assignments) <= _MOST_ON_A_LINE else f",{self.source.newline}      "
        return Edit(line + len(before), line + len(before), separator + between.join(assignments))

    def _indices(self, one: Assignment, shape: Index) -> Iterator[Index]:
        """The entries that an assignment fills, in Fortran's order: the first index is fastest."""
        parts = [":"] * len(shape) if one.subscripts is None else one.subscripts.split(",")
        found = [_SUBSCRIPT.fullmatch("".join(part.split())) for part in parts]
        axes = [
            range(int(f[1] or 1), int(f[3] or size if f[2] else f[1]) + 1, int(f[4] or 1))
            for f, size in zip(found, shape, strict=False)
            if f and f[0]
        ]
        if not len(parts) == len(axes) == len(shape) or not all(
            axis and axis[0] >= 1 and axis[-1] <= size
            for axis, size in zip(axes, shape, strict=True)
        ):
            bounds = ",".join(f"1:{size}" for size in shape)
            raise self.source.error(
                one.start, f"{one.key}({one.subscripts!s:.40}) must lie within {one.key}({bounds})."
            )
        if any(":" in part for part in parts):
            return (index[::-1] for index in itertools.product(*axes[::-1]))
        # Further values after a single entry go to those that follow it.
        every = itertools.product(*(range(1, size + 1) for size in shape[::-1]))
        first = tuple(axis[0] for axis in axes)
        return itertools.dropwhile(first.__ne__, (index[::-1] for index in every))

    def _parse(self) -> tuple[int, int]:
        """Read the assignments, and return the span of the closing slash."""
        position, expects_value = self.start + 1 + len(self.name), False
        while (token := _TOKEN.match(self.source.text, position)) and token[0]:
            position = token.end()
            if self.size > MOST_VALUES:
                raise self.error(f"&{self.name} is over the limit of {MOST_VALUES:,} values.")
            if token["end"]:
                return token.span()
            if token["key"]:
                self._check_key(token)
                key = token["key"].upper()
                self.size += 1
                self.assignments.append(Assignment(key, token.start(), token["subscripts"], []))
                expects_value = True
            elif token["comma"]:
                if expects_value and self.assignments:
                    self._add(token.start(), token.start(), 1)
                expects_value = True
            elif not token["blank"]:
                self._add(*token.span("value"), int(token["repeat"] or 1))
                expects_value = False
        raise self._broken(position)

    def _add(self, start: int, end: int, repeat: int) -> None:
        if _NEXT_GROUP.search(self.source.text, start, end):
            raise self._broken(start)
        word = self.source.text[start:end]
        if not word.isascii() and word[0] not in "'\"":
            raise self.source.error(
                start,
                f"&{self.name} has a {foreign_character(word)} at {readable(word)[:40]!r}, which "
                "Fortran cannot read. Type a plain space, quote or sign in its place.",
            )
        if not self.assignments or not repeat:
            raise self.source.error(
                start, f"Expected KEYWORD=value in &{self.name}, got {word:.40}."
            )
        last = self.assignments[-1]
        self.size += 1
        last.values.append(Value(self.source, last.key, start, end, repeat))

    def _check_key(self, token: re.Match[str]) -> None:
        """A key with a blank in it reads as one more value, and then another key."""
        values = self.assignments[-1].values if self.assignments else []
        if len(values) < 2 or self.source.text[values[-1].end : token.start()].strip(" \t"):
            return
        word = values[-1].written
        if word.isidentifier() and not _LOGICAL.fullmatch(word):
            raise values[-1].error(
                f"{word:.40} {token['key']:.40}= has a blank within its keyword. "
                f"Did you mean {word:.40}_{token['key']:.40}=?"
            )

    def _broken(self, position: int) -> JaxmixError:
        found = self.source.text[position : position + 1]
        if found in ("", "&"):
            return self.error(f"This &{self.name} has no closing slash. End it with /.")
        if found == "=":
            return self.source.error(position, "An = has no keyword before it. Correct it.")
        return self.source.error(position, f"A quote in &{self.name} is not closed. Close it.")
