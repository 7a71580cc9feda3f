"""Telling a network file's format from its text, including the formats that are not read."""

import re

READ = (
    "GML, GraphML, node-link JSON, SNDlib, DIMACS, edge lists, adjacency matrices, "
    "and tables of edges in CSV, TSV or XLSX"
)
WHAT_IS_READ = f"The formats that are read are {READ}"

# In order. Each mark is looked for near the start of the file.
_MARKS = {
    "TNTP": r"\A(?:\s*~.*\n)*\s*<(?:NUMBER OF|FIRST THRU|END OF METADATA)",
    "XML": r"\A\s*<",
    "JSON": r"\A\s*(?:\{|\[\s*[\[{])",
    "Graphviz DOT": r"^\s*(?:strict\s+)?(?:di)?graph\b[^{}\[\n]*\s*\{(?!['}])",
    "GML": r"^(?!\s*[#%]).*?\bgraph\s*+\[",
    "SNDlib": r"\A\s*\?SNDlib|^NODES\s*+\(",
    "DIMACS": r"\A(?:\s*+c.*\n)*\s*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*$",
    "Pajek": r"^\*[Vv]ertices\s",
    "Matrix Market": r"\A%%MatrixMarket",
    "MATPOWER": r"^\s*(?:function\s+)?mpc(?:\.\w+)?\s*=",
    "LEMON": r"^@nodes\b",
    "TSPLIB": r"^(?:NODE_COORD_SECTION|EDGE_WEIGHT_TYPE)\b",
    "SteinLib": r"\A33D32945",
}
_FIRST = 20_000


def format_of(text: str) -> str | None:
    """The name of the format that `text` is in, or None for what may be a table or an edge list."""
    start = re.sub(r"\n\s*\n", "\n", text[:_FIRST])
    return next((name for name, mark in _MARKS.items() if re.search(mark, start, re.MULTILINE)), None)
