from decimal import Decimal

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mpmodels import InputError
from mpmodels.io.documents import parse_document, read_document
from mpmodels.io.text import decode
from mpmodels.io.writers import document_text


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", '{"p": 0.10, "n": 3}'),
        ("a.YAML", "p: 0.10\nn: 3"),
        ("a.toml", "p = 0.10\nn = 3"),
        ("a", '{"p": 0.10, "n": 3}'),
    ],
)
def test_numbers_are_exact(write, name, text):
    assert repr(read_document(write(name, text))) == "{'p': Decimal('0.10'), 'n': 3}"


def test_yaml_makes_no_surprising_guesses():
    found = parse_document("[no, ON, 010, 1:30, 1e-3, 2024-01-02, '3', !!str 4, True, ~]", ".yaml")
    assert found == ["no", "ON", "010", "1:30", Decimal("0.001"), "2024-01-02", "3", "4", True, None]


def test_yaml_aliases_and_merges():
    found = parse_document("a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}\nc: *x", ".yaml")
    assert found == {"a": {"p": 1, "q": 2}, "b": {"p": 1, "q": 3}, "c": {"p": 1, "q": 2}}
    assert found["a"] is not found["c"]


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}*a{n}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("ending", "text", "message"),
    [
        (".json", '{"a": [{"b": 1, "b": 2}]}', r"a\[0\]: the key 'b' is repeated"),
        (".yaml", "a: 1\nb: 2\na: 3", "line 3: the key 'a' is repeated"),
        (".yaml", "{3: 1, '3': 2}", "the key '3' is repeated"),
        (".toml", "a = 1\na = 2\n", "line 2.*a key is repeated"),
        (".json", '{"a": NaN}', "a: NaN is not a finite"),
        (".yaml", "a: -.inf", "line 1: -.inf is not a finite"),
        (".toml", "a = inf", "not a finite"),
        (".json", "[1e999999999]", "more than 400 digits"),
        (".json", "[1e99999999999999999999999]", "more than 400 digits"),
        (".json", f"[{'9' * 5000}]", "more than 400 digits"),
        (".json", '["\\ud800"]', "half of a UTF-16"),
        (".json", "[" * 100_000, "32 levels of nesting"),
        (".json", "[" * 40 + "]" * 40, "32 levels of nesting"),
        (".yaml", "[" * 100_000, "32 levels of nesting"),
        (".toml", "a = " + "[" * 100_000, "32 levels of nesting"),
        (".toml", "a." * 100_000 + "a = 1", "32 levels of nesting"),
        (".yaml", LAUGHS, "repeated by aliases"),
        (".yaml", "a: &a [*a]", "refers to no finished value"),
        (".yaml", "a: !!python/object/apply:builtins.len [[]]", "tag .* is not allowed"),
        (".yaml", "a: 1\n---\nb: 2", "one YAML document, found 2"),
        (".yaml", "a:\n\tb: 1", "line 2.*not tabs"),
        (".yaml", "[a]: 1", "a key must be text"),
        (".json", '{"a": 1,}', "a comma after the last item|trailing comma"),  # Python 3.13 words it itself.
        (".json", "// note\n{}", "no comments"),
        (".json", '{"a": [1', "ends too early"),
        (".ini", "a = 1", "JSON, YAML or TOML"),
    ],
    ids=lambda value: value[:24],
)
def test_faults_name_their_cause(ending, text, message):
    with pytest.raises(InputError, match=message):
        parse_document(text, ending)


KEYS = st.text(max_size=6).map(str.strip)
SCALARS = st.one_of(
    st.booleans(),
    st.integers(),
    st.decimals(allow_nan=False, allow_infinity=False, min_value=-(10**20), max_value=10**20, places=25),
    st.text(max_size=8),
    st.sampled_from(
        ["no", "null", "010", "1e3", "a: b", "#", "e\u0301", "\x85", "\U000e0001", Decimal("1E+3"), Decimal("1E-7")]
    ),
)
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3), max_leaves=10
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.dictionaries(
        KEYS, VALUES | st.lists(st.dictionaries(KEYS, VALUES, max_size=2), max_size=2), min_size=1, max_size=3
    )
)
@example({"<<": 1})
def test_what_is_written_reads_back(data):
    for ending in (".json", ".yaml", ".toml"):
        assert parse_document(decode(document_text(data, ending).encode()), ending) == data
