"""Arrays in a file: nested lists, a few pairs of components by name, or a long block of rows.

A block is one YAML scalar, which the parser passes over far faster than separate values.
"""

import io
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from jaxmix.io.model_file.nodes import Node, as_number

_MOST_LISTED = 100
_MOST_PAIRS = 1000
_MOST_AXES = 8
_NUMBERS_A_LINE = 4


class Verbatim(str):
    """Text that is YAML already, such as a number."""


class Block(str):
    """Lines for a literal block scalar."""


def read_array(node: Node, label: str, names: Sequence[str] = ()) -> np.ndarray:
    """A number, nested lists of numbers, a block, or a symmetric matrix over `names` by pairs."""
    if isinstance(entries := node.content, dict):
        by_pairs = all(isinstance(value.content, dict) for value in entries.values())
        if entries.keys() & {"shape", "rows"} and not by_pairs:
            return _read_block(node, label)
        if names:
            return _read_pairs(node, label, names)
    nested = _nested(node, label)
    try:
        return np.array(nested, np.float64)
    except ValueError:
        raise node.error(f"The rows of {label} differ in length. Make them equal.") from None


def _nested(node: Node, label: str) -> Any:
    if isinstance(node.content, list):
        return [_nested(item, label) for item in node.content]
    return node.number(label)


def _read_pairs(node: Node, label: str, names: Sequence[str]) -> np.ndarray:
    index = {name: position for position, name in enumerate(names)}
    matrix, seen = np.zeros((len(names), len(names))), set()
    for first, row in node.entries(label, index).items():
        if not isinstance(row.content, dict):
            raise row.error(f"{label} takes pairs of names, as in {{CO2: {{CH4: 0.1}}}}.")
        for second, value in row.entries(label, index).items():
            i, j = sorted((index[first], index[second]))
            number = value.number(label)
            if (i, j) in seen and matrix[i, j] != number:
                raise value.error(f"{label} has two values for {first} and {second}. Keep one.")
            matrix[i, j] = matrix[j, i] = number
            seen.add((i, j))
    return matrix


def _read_block(node: Node, label: str) -> np.ndarray:
    entries = node.entries(label, ("shape", "symmetric", "rows"), ("shape", "rows"))
    sizes = [item.number("A shape") for item in entries["shape"].items("shape")]
    if not 0 < len(sizes) <= _MOST_AXES or not all(n >= 1 and n.is_integer() for n in sizes):
        raise entries["shape"].error("shape must be a short list of positive whole numbers.")
    shape = tuple(map(int, sizes))
    symmetric = "symmetric" in entries and entries["symmetric"].flag("symmetric")
    if symmetric and shape[:1] != shape[1:2]:
        raise entries["shape"].error("The first two sizes of a symmetric array must be equal.")
    stored = (shape[0] * (shape[0] + 1) // 2, *shape[2:]) if symmetric else shape
    numbers = np.fromiter(_block_numbers(entries["rows"]), np.float64)
    if len(numbers) != math.prod(stored):
        raise entries["rows"].error(
            f"The rows of {label} hold {len(numbers)} numbers, but its shape calls for "
            f"{math.prod(stored)}."
        )
    if not symmetric:
        return numbers.reshape(shape)
    array, (i, j) = np.empty(shape), np.triu_indices(shape[0])
    array[i, j] = array[j, i] = numbers.reshape(stored)
    return array


def _block_numbers(rows: Node) -> Iterator[float]:
    for offset, line in enumerate(io.StringIO(rows.text("rows")), start=1):
        for word in line.split():
            try:
                yield float(word)
            except ValueError:
                value = as_number(word)
                yield Node(word, rows.line + offset).number("A row") if value is None else value


def write_array(array: np.ndarray, names: Sequence[str] = ()) -> Any:
    """The data for `emit` that `read_array` reads back bit for bit."""
    symmetric = array.ndim > 1 and array.shape[0] == array.shape[1]
    symmetric = symmetric and array.tobytes() == array.swapaxes(0, 1).tobytes()
    if symmetric and array.shape == (len(names), len(names)):
        rows, columns = np.nonzero(np.triu((array != 0) | np.signbit(array)))
        if len(rows) <= _MOST_PAIRS:
            pairs: dict[str, dict[str, Any]] = {}
            for i, j in zip(rows.tolist(), columns.tolist(), strict=True):
                pairs.setdefault(names[i], {})[names[j]] = write_array(array[i, j])
            return pairs
    if array.size <= _MOST_LISTED and array.ndim < 3:
        words = [Verbatim(_as_yaml(word)) for word in _shortest(array)]
        return np.array(words, object).reshape(array.shape).tolist()
    block: dict[str, Any] = {"shape": list(array.shape)}
    width = array.shape[-1] if array.ndim > 2 else _NUMBERS_A_LINE
    if symmetric:
        block["symmetric"] = True
        array = array[np.triu_indices(len(array))]
    flat, step = array.ravel(), width * 4096
    lines = []
    for start in range(0, flat.size, step):
        words = _shortest(flat[start : start + step])
        lines.append("\n".join(" ".join(words[n : n + width]) for n in range(0, len(words), width)))
    return block | {"rows": Block("\n".join(lines))}


def is_block(data: Any) -> bool:
    """Whether `write_array` made a block of this."""
    return isinstance(data, dict) and isinstance(data.get("rows"), Block)


def _shortest(array: np.ndarray) -> list[str]:
    """The shortest decimals that give each entry back in the array's own precision."""
    exact = array.ravel().astype(np.float64)
    if array.dtype == np.float32:
        short = array.ravel().astype(str).astype(np.float64)
        # Reading rounds twice, by way of float64, which in rare cases misses by one bit.
        exact = np.where(short.astype(np.float32) == array.ravel(), short, exact)
    return list(map(repr, exact.tolist()))


def _as_yaml(word: str) -> str:
    """A float as readers of YAML 1.1 need it too: with a point."""
    if "." in word:
        return word
    return word.replace("e", ".0e").replace("inf", ".inf").replace("nan", ".nan")
