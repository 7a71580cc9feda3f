"""Edge lists without a header: two nodes a line, and perhaps a probability or networkx's attributes."""

import ast
import csv
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from mpmodels.core.errors import InputError, shorten
from mpmodels.core.topology import RawTopology
from mpmodels.core.warnings import warn
from mpmodels.io.formats import WHAT_IS_READ
from mpmodels.io.numbers import Notation, is_number
from mpmodels.io.plain import plain
from mpmodels.io.sizes import MOST_RECORDS, MOST_ROWS, check_count
from mpmodels.io.tables import cells
from mpmodels.io.tables.rows import is_comment, is_end_marker
from mpmodels.io.text import at

_WORD_START = re.compile(r"(?<!\S)[#%/]")
# Within brackets, a row ends at a bracket or a semicolon, except in quotes and in networkx's attributes.
_ROW = re.compile(r"""(?:"[^"]*"|'[^']*'|\{(?:[^{}:]*+:(?:[^{}]|\{[^{}]*\})*+)?\}|[^()\[\]{};])++""")
_ASSIGNMENT = re.compile(r"^[\w.]+\s*=\s*(?=[(\[{])")
# A grid's nodes are pairs themselves: ((0, 0), (0, 1)), or (0, 0) (0, 1) on each line.
_PAIR_OF_PAIRS = re.compile(
    r"\(\s*\([^()]*\),\s*\([^()]*\)\s*(?:\)|,\s*[{\d])|\A(?:\(.*?\),? ?\([^()]*\)[^()\n]*\n){2}"
)
_COUNTED = r"(?:(?:number of |num_?|# ?)?(?:nodes|vertices|edges|links|arcs)|[nm](?= ?[=:]))"
_COUNTS = re.compile(rf"(?i)(?:(?:{_COUNTED}[\s=:,]*\d+|\d+\s+{_COUNTED})[\s,;]*)+")
_EXAMPLE = "\n    from to capacity reliability\n    s a 3 0.9\n    a t 2 0.95"


class _Line(NamedTuple):
    place: str
    words: list[str]
    attributes: dict[str, Any]


def words_of(line: str) -> list[str]:
    """The cells of a line. A comma separates them unless it is only a decimal comma between spaces."""
    bare = re.sub(r'"[^"]*"', "x", line) if '"' in line else line
    separator = next((mark for mark in "\t;," if mark in bare), "|" if len(bare.split()) != 2 and "|" in bare else None)
    if separator == "," and re.fullmatch(r"[^\s,]+ +[^\s,]+ +0,\d+", bare):
        separator = None
    if bare == line:
        words = [word.strip() for word in line.split(separator)]
        return [word.strip("\"'") if word[:1] in "\"'" else word for word in words]
    return [
        word.strip() for word in next(csv.reader([line[:100_000]], delimiter=separator or " ", skipinitialspace=True))
    ]


def read_edge_list(text: str, columns: Mapping[str, str] | None) -> RawTopology:
    """`columns` may name the cells of a line by their numbers, counted from 1."""
    lines, columns = _without_counts(_without_markers(lines_of(text))), columns or {}
    by_number = any(heading.isdigit() for heading in columns.values())
    tail = int(columns["from"]) - 1 if columns.get("from", "").isdigit() else 0
    head = int(columns["to"]) - 1 if columns.get("to", "").isdigit() else 1
    has_chances = not by_number and _third_is_probability(lines)
    width = len(lines[0].words) if by_number and lines else 2 + has_chances
    notation = Notation.of(word for line in lines for word in line.words[2:])
    topology = RawTopology()
    for place, words, attributes in lines:
        with at(place):
            if len(words) != width or max(tail, head) >= width or not all(words):
                raise _refusal(words)
            if has_chances:
                attributes["reliability"] = cells.probability(words[2])
            elif by_number:
                attributes |= {str(n): notation.number(w) if is_number(w) else w for n, w in enumerate(words, 1)}
            ends = cells.node_name(words[tail]), cells.node_name(words[head])
        topology.nodes.update({ends[0]: {}, ends[1]: {}})
        topology.add_link(*ends, attributes)
    if has_chances:
        warn("the third column has no heading, and is read as each edge's reliability; a header would settle it")
    cells.report_strays([(line.place, *link[:2]) for line, link in zip(lines, topology.links, strict=True)])
    return topology


def lines_of(text: str) -> list[_Line]:
    """The cells of each line, or of each row of a list or a matrix as Python and MATLAB write them."""
    check_count(text.count("\n"), MOST_ROWS, "rows")
    texts = {f"line {number}": _without_comment(line) for number, line in enumerate(text.split("\n"), 1)}
    rows = [(place, line) for place, line in texts.items() if line]
    if rows and opens_list(rows[0][1]):
        rows[0] = rows[0][0], _ASSIGNMENT.sub("", rows[0][1])
        whole = "".join(f"{line}\n" for _, line in rows)
        if not cells.is_balanced(whole) or _PAIR_OF_PAIRS.search(whole):
            cause = "put each node whose name has brackets in quotes" if cells.is_balanced(whole) else "one is missing"
            raise InputError(f"the brackets do not make a list of edges: {cause}")
        rows = [(place, row) for place, line in rows for row in _ROW.findall(line)]
    lines = []
    for place, row in rows:
        line, brace, rest = row.partition("{")
        if (line := line.strip(" \t,;")) or brace:
            lines.append(_Line(place, words_of(line), _attributes(brace + rest, place) if brace else {}))
            check_count(len(lines) - 2, MOST_RECORDS, "links")  # Two lines may be counts.
    return lines


def opens_list(line: str) -> bool:
    """Whether the line starts with a bracket that is no part of a name."""
    words = words_of(line := _ASSIGNMENT.sub("", line))
    return line[0] in "([{" and not (len(words) > 1 and all(map(cells.is_balanced, words)))


def _without_comment(line: str) -> str:
    """An edge list numbers nothing, so `#1 2` is a comment too."""
    if not _WORD_START.search(line):
        return line.strip()
    starts = (mark.start() for mark in _WORD_START.finditer(line))
    return line[: next((at for at in starts if is_comment(line[at:]) or line[at + 1 : at + 2].isdigit()), None)].strip()


def _without_markers(lines: list[_Line]) -> list[_Line]:
    """The lines without `nodes 3` or `m = 5` at the start, and without `END` or `-1 -1` at the end."""
    while len(lines) > 1 and _COUNTS.fullmatch(text := " ".join(lines[0].words)):
        warn(f"{shorten(text)} is read as a count of the nodes or edges, and not as an edge", place=lines[0].place)
        lines = lines[1:]
    if len(lines) > 1 and is_end_marker(" ".join(lines[-1].words)):
        return lines[:-1]
    last = set(lines[-1].words) if len(lines) > 1 else set()
    if last in ({"0"}, {"-1"}) and not any(last & set(line.words[:2]) for line in lines[:-1]):
        warn(f"{shorten(' '.join(lines[-1].words))} is read as the end of the list", place=lines[-1].place)
        return lines[:-1]
    return lines


def _without_counts(lines: list[_Line]) -> list[_Line]:
    """Many files open with the numbers of nodes and edges. Where that line could be an edge too, it stays one."""
    for start in () if lines and lines[0].attributes else (2, 1):
        counts = [word for line in lines[:start] for word in line.words]
        if len(lines) <= start or len(counts) > 2 or not all(re.fullmatch("[0-9]{1,9}", count) for count in counts):
            continue
        nodes = {end for line in lines[start:] for end in line.words[:2]}
        last = max((int(node) for node in nodes if re.fullmatch("[0-9]{1,9}", node)), default=0)
        of_nodes, of_edges = {len(nodes), last, last + 1}, {len(lines) - start}
        orders = ((of_nodes, of_edges), (of_edges, of_nodes))
        if not any(
            all(int(count) in fitting for count, fitting in zip(counts, order, strict=False)) for order in orders
        ):
            continue
        text, place = shorten(" ".join(counts)), lines[0].place
        if len(lines[0].words) == len(lines[start].words):
            warn(f"{text} is read as an edge; if it counts the nodes and edges, put # before it", place=place)
            return lines
        warn(f"{text} is read as a count of the nodes or edges, and not as an edge", place=place)
        return lines[start:]
    return lines


def _third_is_probability(lines: list[_Line]) -> bool:
    """Whether all third cells lie from 0 to 1. If they are all whole, they may as well be capacities."""
    if not all(len(line.words) == 3 and is_number(line.words[2]) for line in lines):
        return False
    numbers = [cells.probability(line.words[2]) for line in lines]
    return all(not isinstance(p, list) and 0 <= p <= 1 for p in numbers) and any(p not in (0, 1) for p in numbers)


def _refusal(words: list[str]) -> InputError:
    cause = f"expected two nodes, found {shorten(' '.join(words))}. {WHAT_IS_READ}. Further "
    return InputError(f"{cause}columns need numbers, as in columns: {{capacity: 3}}, or a header:{_EXAMPLE}")


def _attributes(text: str, place: str) -> dict[str, Any]:
    """networkx ends each line with the edge's attributes, as a Python literal. Reading one runs no code."""
    try:
        return {} if text.strip() == "{}" else dict(plain(ast.literal_eval(text[:10_000])))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        raise InputError(f"{shorten(text)} is not a mapping of attributes", place=place) from None
