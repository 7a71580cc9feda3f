"""SNDlib's native format. Only nodes and links are read: its capacities are modules for sale, not states."""

import re

from mpmodels.core.errors import InputError, shorten
from mpmodels.core.topology import RawTopology

_SECTION = re.compile(r"(NODES|LINKS)\s*\(")
_LINK = re.compile(r"([^\s()]++)\s*+\(\s*+([^\s()]++)\s++([^\s()]++)\s*+\)")


def read_sndlib(text: str) -> RawTopology:
    topology = RawTopology()
    section = None
    for number, whole_line in enumerate(text.split("\n"), 1):
        line = whole_line.partition("#")[0].strip()
        if section is None:
            section = opening[1] if (opening := _SECTION.fullmatch(line)) else None
        elif line == ")":
            section = None
        elif line and section == "NODES":
            topology.add_node(line.partition("(")[0], {})
        elif link := _LINK.match(line):
            topology.add_link(link[2], link[3], {"id": link[1]})
        elif line:
            raise InputError(f"expected 'id ( source target )', found {shorten(line)}", place=f"line {number}")
    if section is not None:
        raise InputError(f"the file ends inside its {section} section")
    return topology
