import pytest

from q2_dacomp.cli.parameters import OPTIONS
from q2_dacomp.cli.words import joined_contrasts, separated, with_flags_repeated


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("t m --order a b c --out o", "t m --order a --order=b --order=c --out o"),
        ("t m --order=a b", "t m --order=a --order=b"),
        ("t m --order -1 0 -2", "t m --order -1 --order=0 --order=-2"),
        ("t m --strata a --strata b", "t m --strata a --strata b"),
        ("--order a b t.tsv m.csv", "--order a --order=b t.tsv m.csv"),
        (
            "--order a b counts m.csv --strata x y",
            "--order a --order=b counts m.csv --strata x --strata=y",
        ),
        ("t --order a b.txt m.csv", "t --order a --order=b.txt m.csv"),
        ("t m --order a counts", "t m --order a --order=counts"),
        ("--order a b --fractions t m", "--order a --order=b --fractions t m"),
        ("--order a b.txt -- t m", "--order a --order=b.txt -- t m"),
    ],
)
def test_a_list_takes_several_words_but_not_the_files(typed, meant, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "counts").touch()
    assert with_flags_repeated(typed.split(), OPTIONS) == meant.split()


def test_commas_and_spaces_separate_names_unless_a_name_has_them():
    known = {"age", "sex", "body site", "weight, kg"}
    assert separated(["age,sex", "weight, kg"], known) == ["age", "sex", "weight, kg"]
    assert separated(["age,", "Body Site", "sex age"], known) == ["age", "Body Site", "sex", "age"]


def test_contrasts_with_and_without_quotes():
    meant = ["b vs a", "c vs a"]
    for typed in (
        meant,
        ["b", "vs", "a", "c vs a"],
        ["b", "vs", "a,", "c vs a"],
        ["b vs a,c vs a"],
    ):
        assert joined_contrasts(typed) == meant
    assert joined_contrasts(["1,5 mg vs none"]) == ["1,5 mg vs none"]
