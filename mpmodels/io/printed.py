"""What programs print, as plain text: LaTeX tables, and the output of NumPy, pandas and R. Lines keep their numbers."""

import re

_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.(?:float|u?int|str_|bool_?)\d*\(([^()]*)\)", re.IGNORECASE)
_WRAPPER = re.compile(r"\b(?:(?:np\.)?array|tensor|\w*Edge\w*View)\((\[[^=]*?\])(?:,\s*dtype=[^()]*)?\)")
# R's labels of a matrix and a vector, the types under a tibble's header, a data frame's size, and MATLAB's `x =`.
_LABELS = re.compile(
    r"""(?m)^ *\[\d+,\]|\[,\d+\]|^ *\[1\](?= +[\d"])|^(?: +<[a-z]{3}>)+ *$|^\[\d+ rows x \d+ columns\]$|^\w+ = *$"""
)
_LATEX = (
    (
        r"\\multicolumn\{(\d{1,2})\}\{[^{}]*\}\{((?:[^{}]|\{[^{}]*\})*)\}",
        lambda cell: cell[2] + "&" * (int(cell[1]) - 1),
    ),
    (r"\\begin\{.*|\\(?:end|label|cline|cmidrule(?:\(\w*\))?|multirow\{\d+\})\{[^{}]*\}|\\\\(?:\[.*?\])?", ""),
    (r"\\(?:hline|[a-z]+rule|centering|caption|text(?:bf|it|rm)?|math(?:bf|rm)|emph|bf|small)(?![a-z])", ""),
    (r"\\times|\\cdot", "×"),
    (r"\\,|(?<!\\)[${}]", ""),
    (r"(?<!\\)&", "\t"),
    (r"~|\\ ", " "),
    (r"\\", ""),
)


def without_numpy(text: str) -> str:
    """`np.float64(0.9)` as 0.9. networkx writes NumPy's numbers in that way."""
    return _NUMPY_SCALAR.sub(r"\1", text) if "(" in text else text


def as_plain_text(text: str) -> str:
    widths = [line.count("&") for line in text[:20_000].split("\n") if "&" in line]
    if len(set(widths)) < len(widths) and re.search(r"&.*\\\\", text[:20_000]):
        for pattern, plain in _LATEX:
            text = re.sub(pattern, plain, text)
    return _LABELS.sub("", _WRAPPER.sub(r"\1", without_numpy(text)))


def without_row_labels(text: str) -> str:
    """pandas and R print a label before each row and none in the header, which they indent or put in quotes."""
    frame = re.fullmatch(r'((?:\s*?\n|#.*\n)*+)([ "].*)((?:\n++"?\d+"? .*)++)\s*', text)
    if not frame or re.search(r"[,;|\t]", frame[2]):
        return text
    headings = frame[2].replace('"', "").split()
    if {len(line.split()) for line in frame[3].split("\n") if line} != {len(headings) + 1}:
        return text
    is_unnamed = all(heading in (str(index), f"V{index + 1}") for index, heading in enumerate(headings))
    return frame[1] + ("" if is_unnamed else frame[2]) + re.sub(r"\n\S+", "\n", frame[3])
