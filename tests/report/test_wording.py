import numpy as np

from q2_dacomp.plugin.citations import CITATIONS
from q2_dacomp.report import wording
from q2_dacomp.report.methods import methods_text

from ..studies import series, small_study
from .conftest import analyse


def test_the_methods_state_the_real_settings_and_cite_only_what_was_used():
    table, trait, _ = small_study()
    options = {"draws": 4, "fdr_level": 0.1, "random_seed": 42, "test": "log-welch"}
    text = methods_text(
        analyse(table, trait, series(np.arange(24) // 2, "cage"), **options), CITATIONS
    )
    for phrase in (
        *(
            "in 24 samples",
            "Welch's t-test on log(count + 1)",
            "all distinct relabellings (up to 924)",
        ),
        *(
            "seed 42",
            "Whole subjects (cage)",
            "4 rarefactions",
            "at 0.1 with the Benjamini-Hochberg",
        ),
        *("(Benjamini and Hochberg 1995)", "doi:10.1214/22-AOAS1607"),
    ):
        assert phrase in text
    assert "Jiang" not in text


def test_every_warning_comes_first_and_says_what_to_run_next():
    table, trait, _ = small_study()
    table.loc[trait == "b", table.columns[::2]] *= 9
    references = list(table.columns[10:])
    checks = wording.checks(analyse(table, trait, references=references, normalization="ratio"))
    warnings = [check for check in checks if check.state == "warning"]
    assert checks[: len(warnings)] == warnings
    assert {check.title for check in warnings} == {
        "Sequencing depth",
        "Validity of the references",
        "The ratio variant",
    }
    assert all("`" in check.advice for check in warnings)
