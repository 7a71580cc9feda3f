from decimal import Inexact, localcontext

import pytest

from mpmodels import InputError, load
from mpmodels.core.distribution import Distribution
from mpmodels.io.numbers import Notation


@pytest.mark.parametrize(
    ("printed", "digits"),
    [
        ("0.900", "0.900"),
        ("0,900", "0.900"),
        ("90.30 %", "0.9030"),
        ("90,307%", "0.90307"),
        ("−775000", "-775000"),
        ("1.5E–3", "0.0015"),
        ("1,5e-3", "0.0015"),
        ("1.5 × 10⁻³", "0.0015"),
        ("1.5x10^-3", "0.0015"),
        ("０．５", "0.5"),
        ("775\u00a0000", "775000"),
        ("1'234", "1234"),
        ("1,234.5", "1234.5"),
        ("1.234,5", "1234.5"),
        ("1,234,567", "1234567"),
        ("1.367", "1.367"),
    ],
)
def test_numbers_keep_their_printed_digits(printed, digits):
    assert str(Notation().number(printed)) == digits


@pytest.mark.parametrize("text", ["NaN", "inf", "n/a", "#DIV/0!", "about 3", "0.95²", "1_000", "1,2,3", "1e999", "1 2"])
def test_what_is_no_number(text):
    with pytest.raises(InputError, match="number"):
        Notation().number(text)


@pytest.mark.parametrize(
    ("text", "others", "number"),
    [
        ("4,200", ["0,5"], "4.200"),
        ("4.200", ["0.5"], "4.200"),
        ("4,200", ["1,234.5"], "4200"),
        ("4,200", ["0.5"], "4200"),
        ("4.200", ["0,5"], "4200"),
        ("4.200", ["1.234,5"], "4200"),
    ],
)
def test_other_numbers_settle_a_separator(text, others, number):
    assert str(Notation.of([text, *others]).number(text)) == number


@pytest.mark.parametrize(("text", "others"), [("4,200", []), ("4,200", ["0.5", "0,5"]), ("4.200", ["0,5", "0.5"])])
def test_an_unsettled_separator_is_refused(text, others):
    with pytest.raises(InputError, match=r"ambiguous: 4200 or 4\.2\?"):
        Notation.of([text, *others]).number(text)


@pytest.mark.parametrize(
    ("printed", "digits"), [("$4,200.00", "4200.00"), ("0,40\u00a0€", "0.40"), ("-£ 7", "-7"), ("￥12", "12")]
)
def test_a_currency_sign_is_no_part_of_the_number(printed, digits):
    assert str(Notation.of([printed]).number(printed)) == digits


@pytest.mark.parametrize(("cells", "cause"), [(["$3", "4 €"], "not converted"), (["$4,200", "5"], "ambiguous")])
def test_doubtful_amounts_are_refused(cells, cause):
    with pytest.raises(InputError, match=cause):
        Notation.of(cells).number(cells[0])


def test_the_callers_decimal_context_changes_nothing(write):
    """With four digits, 0.99999 would pass for a sum of 1, and a third would lose its digits."""
    network = {"edges": write("e.csv", "from,to,0,1\ns,t,0.333,0.666\n")}
    instance = {"kind": "flow", "network": network, "source": "s", "sink": "t", "demand": 1}
    expected = load(instance, normalize=True)
    with localcontext(prec=4, traps=[Inexact]):
        assert load(instance, normalize=True) == expected
        with pytest.raises(ValueError, match=r"sum to 0\.99999"):
            Distribution.parse({0: "0.1", 1: "0.89999"})
