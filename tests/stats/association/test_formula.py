import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from q2_dacomp.stats import InputError
from q2_dacomp.stats.association.formula import parse

COLUMNS = ["a", "b", "c", "s", "t", "body-site", "age in years", "weight", "weight (kg)", "mg/dl"]


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("~ a + b", "a,b"),
        ("1 + a+a", "a"),
        ("a * b + c", "a,b,c,a:b"),
        ("a + b + b:a + a:b", "a,b,b:a"),
        ("(a + b) * c", "a,b,c,a:c,b:c"),
        (
            "body-site + age in years + weight (kg) + mg/dl",
            "body-site,age in years,weight (kg),mg/dl",
        ),
        ("`body-site` + Q('age in years') + \"a\"", "body-site,age in years,a"),
        ("a +\n factor(b) + strata(c) + (1|s)", "a,b"),
    ],
)
def test_terms(text, terms):
    assert ",".join(map(":".join, parse(text, COLUMNS).terms)) == terms


@pytest.mark.parametrize(
    ("text", "levels", "slopes"),
    [
        ("(1|s)", [[("s",)]], ()),
        ("(1 + a || s)", [[("s",)]], ("a",)),
        ("(1|s/t)", [[("s",), ("s", "t")]], ()),
        ("(a|s) + (1|s:t)", [[("s",)], [("s", "t")]], ("a",)),
    ],
)
def test_random_effects(text, levels, slopes):
    random = parse(f"a + {text}", COLUMNS).random
    assert ([list(effect.levels) for effect in random], random[0].slopes) == (levels, slopes)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a + wieght", "no column 'wieght'. Did you mean 'weight'"),
        ("log(a)", r"'log\(a\)'.*Add a metadata column"),
        ("I(a^2)", r"'I\(a\^2\)'.*does no calculations"),
        ("C(a, Treatment('x'))", "baseline in `baselines`"),
        ("a*b*c", r"'a:b:c'.*a\*b \+ a\*c \+ b\*c"),
        ("a + a:b", r"'a:b'.*Write a \* b"),
        ("a - 1", "'a - 1'.*intercept"),
        ("0 + a", "intercept"),
        ("a/b", r"'a/b'.*\(1\|a/b\)"),
        ("(a + b)^2", "each interaction"),
        ("y ~ a", "nothing before the ~"),
        ("a + 1|s", "in brackets"),
        ("a * (1|s)", r"with \+"),
        ("s + (1|s)", "both as a term"),
        (".", "`screen`"),
        ("a +", "ends too soon"),
        ("(a", "ends too soon"),
        ("`a", "never closes"),
        ("(" * 50 + "a" + ")" * 50, "too deeply"),
    ],
)
def test_refusals_name_the_term_and_an_equivalent(text, said):
    with pytest.raises(InputError, match=said):
        parse(text, COLUMNS)


def test_nothing_is_evaluated(tmp_path):
    for text in ("open('{}', 'w')", "a + {{open('{}', 'w')}}", "I(open('{}', 'w'))"):
        with pytest.raises(InputError):
            parse(text.format(tmp_path / "made"), COLUMNS)
    assert not list(tmp_path.iterdir())


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"ab s10+*:|/()~^-`',.", "::", "C(", "%in%"]), max_size=10))
def test_any_text_is_read_or_refused_plainly(pieces):
    try:
        assert set(parse("".join(pieces), COLUMNS).fixed) <= set(COLUMNS)
    except InputError as error:
        assert str(error)
