import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.api.generation import sizes_of


@pytest.mark.parametrize("kind", kinds.NAMES)
def test_every_oversized_count_is_refused_by_name(kind):
    """Building any of these would take hours or all the memory, so a missing guard shows as a timeout."""
    counts = [name for name, size in sizes_of(kind).items() if "int" in str(size.annotation)]
    for name in set(counts) - {"demand", "reach"}:
        with pytest.raises(mpmodels.InputError, match=f"{name}.*too large"):
            mpmodels.generate(kind, **{name: 99_999_999})


@pytest.mark.parametrize(
    ("kind", "sizes", "place"),
    [
        ("redundancy", {"subsystems": 10_000, "versions": 1000}, "subsystems × versions × levels"),
        ("flow", {"rows": 1000}, "rows"),
        ("flow", {"rows": 100, "columns": 100, "levels": 1000}, "rows and columns × levels"),
        ("routing", {"nodes": 50_000}, "nodes"),
    ],
)
def test_sizes_that_are_too_large_only_together_are_refused(kind, sizes, place):
    """The message names the sizes whose product is at fault."""
    with pytest.raises(mpmodels.InputError, match=f"^{place}: too large"):
        mpmodels.generate(kind, **sizes)


def test_a_large_amount_is_no_large_instance():
    """A demand is one number, however great."""
    assert mpmodels.generate("flow", demand=10**9).demand == 10**9
