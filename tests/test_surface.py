import pytest

from surface import PINNED, broken, surface


def test_the_public_surface_is_as_pinned():
    pinned, current = PINNED.read_text("utf-8").splitlines(), list(surface())
    assert not broken(pinned, current), "released names and signatures must keep working"
    names = {line.partition("(")[0] for line in pinned}
    new = [line for line in current if line.partition("(")[0] not in names]
    assert not new, "if these are meant to be public for good, run tests/surface.py"


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        ("f(a, b='x, y', *, c=1)", False),
        ("f(a, b='x, y', d=None, *, c=1)", False),
        ("f(a, b='x, y', *, d=2, c=1, **options)", False),
        ("f(a, b='x, y', c=1)", False),
        ("f(a, d=None, b='x, y', *, c=1)", True),
        ("f(a, b='x, y', *, c=1, d)", True),
        ("f(a, b='x', *, c=1)", True),
        ("f(a, *, b='x, y', c=1)", True),
        ("f(a, b='x, y')", True),
        ("g(a, b='x, y', *, c=1)", True),
    ],
)
def test_only_a_new_optional_argument_is_no_break(now, breaks):
    assert bool(broken(["f(a, b='x, y', *, c=1)"], [now])) == breaks
