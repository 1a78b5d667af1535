"""The headline and the warnings reach the user, whatever runs the plugin. For Galaxy, see
test_galaxy.py."""

import pytest

from q2_dacomp.report import headline_text, warning_texts
from q2_dacomp.stats.core import QIIME2, Results

from .conftest import loaded
from .test_interoperation import PARSL

DISCOVER = (
    "qiime dacomp discover --i-table table.qza --m-metadata-file metadata.tsv --p-column group"
)


def expected(results):
    results = results.view(Results)
    warnings = warning_texts(results, None, QIIME2)
    assert any("left out" in text for text in warnings)
    return [headline_text(results), *(f"Warning: {text}" for text in warnings)]


def test_the_artifact_api_logs_them(dacomp, with_a_blank, caplog):
    results = dacomp.discover(**with_a_blank).results
    assert [caplog.text.count(text) for text in expected(results)] == [1] * len(expected(results))


@pytest.mark.parametrize("parsl", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_command_line_prints_them_once(shell, saved_with_a_blank, parsl):
    folder, options = saved_with_a_blank, "--output-dir out"
    if parsl:
        pytest.importorskip("qiime2.sdk.parallel_config", reason="2022.11 has no Parsl")
        (folder / "parsl.toml").write_text(PARSL)
        options += " --p-partitions 2 --parallel-config parsl.toml"
    printed = shell(f"{DISCOVER} {options}", folder, PYTHONWARNINGS="ignore")
    texts = expected(loaded(folder / "out" / "results.qza"))
    assert [printed.count(text) for text in texts] == [1] * len(texts)
    assert printed.count("Warning: ") == len(texts) - 1


@pytest.mark.slow
def test_a_single_step_warns_too_unless_it_is_told_to_be_quiet(shell, saved_with_a_blank):
    command = DISCOVER.replace("discover", "balance-references") + " --o-references references.qza"
    assert "Warning: " in shell(command, saved_with_a_blank)
    assert "Warning: " not in shell(f"{command} --quiet", saved_with_a_blank)
