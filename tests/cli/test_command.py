import html
import inspect
import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from q2_dacomp import report, stats
from q2_dacomp.cli import outputs, running
from q2_dacomp.cli.combine_command import combine_command
from q2_dacomp.cli.parameters import OPTIONS, PUBLISHED_ONLY
from q2_dacomp.cli.power_command import POWER_OPTIONS
from q2_dacomp.stats.core import RULES, SHELL

from ..studies import AWKWARD_IDS
from .conftest import save, saved

RUN = "table.tsv metadata.tsv --no-figures --out out --column"
STAGES = ["severe", "moderate", "mild"]


def assert_same(results, taxonomy=None):
    expected = report.save_table(results, "expected.tsv", taxonomy)
    assert Path("out/results.tsv").read_bytes() == expected.read_bytes()


@pytest.mark.parametrize(
    ("line", "arguments"),
    [
        (
            "Group --baseline b --fdr-level 0.1 --random_seed 3 --n-threads 2",
            lambda m: {"trait": m.group, "baseline": "b", "fdr_level": 0.1, "random_seed": 3},
        ),
        (
            "group --strata batch --covariates age stage",
            lambda m: {"trait": m.group, "strata": m.batch, "covariates": m[["age", "stage"]]},
        ),
        ("group --subjects patient", lambda m: {"trait": m.group, "subjects": m.patient}),
        ("group --interaction batch", lambda m: {"trait": m.group, "interaction": m.batch}),
        ("group --load cells", lambda m: {"trait": m.group, "load": m.cells}),
        ("age --where \"batch='x'\"", lambda m: {"trait": m.age, "where": m.batch == "x"}),
        (
            "stage --order severe,moderate mild --comparisons trend",
            lambda m: {"trait": m.stage, "order": STAGES, "comparisons": "trend"},
        ),
        (
            "stage --contrasts mild vs severe 'mild vs moderate'",
            lambda m: {"trait": m.stage, "contrasts": ["mild vs severe", "mild vs moderate"]},
        ),
        (
            "group --fractions --read-totals cells",
            lambda m: {"trait": m.group, "fractions": True, "read_totals": m.cells},
        ),
        (
            "group --min-prevalence 1 --min-sample-depth 700",
            lambda m: {"trait": m.group, "min_prevalence": 1, "min_sample_depth": 700},
        ),
    ],
)
def test_it_gives_the_results_of_discover(dacomp, study, line, arguments):
    table, metadata, _ = study
    printed = dacomp(f"{RUN} {line}")
    results = stats.discover(table, **arguments(metadata))
    assert_same(results)
    assert report.headline_text(results) in printed


def test_clades(dacomp, study):
    table, metadata, taxonomy = study
    dacomp(f"{RUN} group --taxonomy taxonomy.tsv --level 2")
    assert_same(
        stats.discover(table, metadata.group, clades=stats.clades_at(taxonomy, 2)), taxonomy
    )


@pytest.mark.parametrize(
    ("line", "references"),
    [
        ("", lambda table, group: stats.select_references(table)),
        ("--reference-method refine", stats.refine_references),
        (
            "--reference-method validate",
            lambda table, group: stats.validate_references(
                table, group, stats.select_references(table)
            ),
        ),
        (
            "--known-references f0028,f0029 f0027",
            lambda table, group: stats.specify_references(table, table.columns[-3:]),
        ),
    ],
)
def test_it_runs_the_published_procedure(dacomp, study, line, references):
    table, group = study[0], study[1].group
    dacomp(f"{RUN} group --published --draws 2 {line}")
    assert_same(stats.differential_abundance(table, group, references(table, group), draws=2))


def test_it_has_the_options_and_defaults_of_discover():
    options = {option.name: option for option in OPTIONS if option not in PUBLISHED_ONLY}
    parameters = dict(inspect.signature(stats.discover).parameters)
    assert set(parameters) - set(options) == {"table", "trait", "clades"}
    for name in set(parameters) & set(RULES):
        assert options[name].help == RULES[name].description
        if parameters[name].default not in (None, False):
            assert options[name].default == parameters[name].default


def test_every_flag_that_a_message_can_advise_exists():
    package = Path(stats.__file__).parents[1]
    texts = [
        re.sub('(?s)""".*?"""', "", path.read_text("utf-8"))
        for part in ("stats", "readers", "report", "cli")
        for path in (package / part).rglob("*.py")
    ]
    advised = set(re.findall("`(--[a-z-]+)", SHELL.reword("".join(texts))))
    options = [*OPTIONS, *POWER_OPTIONS, *combine_command.params]
    flags = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert len(advised) > 25
    assert advised <= flags


def test_a_run_leaves_three_files_and_shows_its_progress(dacomp, study):
    printed = dacomp(f"{RUN} group --baseline a")
    assert sorted(path.name for path in Path("out").iterdir()) == sorted(
        ["results.tsv", "report.html", "settings.json", "discoveries.tsv", "methods.txt"]
    )
    assert "Analysing 30 features in 24 samples" in printed
    record = json.loads(Path("out/settings.json").read_text())
    assert record["arguments"]["baseline"] == "a"
    assert record["settings"]["procedure"] == "discover"
    assert not re.search(
        r"<(script|link)[^>]* (src|href)=\"(?!data:)", Path("out/report.html").read_text("utf-8")
    )
    assert "Analysing" not in dacomp("table.tsv metadata.tsv --column group --out new/one --quiet")


def test_ids_stay_text_and_formulas_are_defused(dacomp, study):
    table, metadata, _ = study
    save(table.set_axis([*AWKWARD_IDS, *table.columns[len(AWKWARD_IDS) :]], axis=1), metadata)
    dacomp(f"{RUN} group")
    ids = pd.read_csv("out/results.tsv", sep="\t", dtype=str, keep_default_na=False).iloc[:, 0]
    assert {f"'{i}" if i.startswith("=") else i for i in AWKWARD_IDS} <= set(ids)


def test_the_readers_warnings_are_shown_and_kept_in_the_shells_words(dacomp, study):
    metadata = study[1].replace({"group": {"a": "contrôle", "b": "traité"}})
    metadata.rename_axis("id").to_csv("metadata.tsv", sep="\t", encoding="cp1252")
    assert "name its `--encoding`" in dacomp(f"{RUN} group")
    assert "name its `--encoding`" in Path("out/settings.json").read_text()
    again = dacomp("table.tsv metadata.tsv --column group --encoding cp1252 --out again")
    assert "--encoding" not in again and "traité and contrôle" in again


def test_an_earlier_run_is_refused_before_the_analysis(dacomp, study, monkeypatch):
    Path("out").mkdir()
    Path("out/notes.txt").write_text("mine")
    dacomp(f"{RUN} group")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    monkeypatch.setattr(running, "analyse", None)
    assert "nothing is overwritten" in dacomp(f"{RUN} age", 1)
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before
    assert len(before) == 6


def test_a_run_that_finishes_meanwhile_is_not_overwritten(dacomp, study, monkeypatch):
    def rival(results, path, *_):
        Path("out").mkdir()
        Path("out/results.tsv").write_text("theirs")

    monkeypatch.setattr(outputs, "save_report", rival)
    assert "nothing is overwritten" in dacomp(f"{RUN} group", 1)
    assert [path.read_text() for path in Path("out").iterdir()] == ["theirs"]


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_while_writing_leaves_nothing(dacomp, study, monkeypatch, fault):
    def fail(*_):
        raise fault

    before = set(Path().iterdir())
    monkeypatch.setattr(outputs, "save_report", fail)
    assert re.search("No space left|Aborted", dacomp(f"{RUN} group", 1))
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        (f"{RUN} grup", 1, "no column 'grup'. Choose from its columns: 'group'"),
        (f"{RUN} group --baseline c", 1, "Set `--baseline` to one of 'a', 'b'"),
        (f"{RUN} group --fdr-level 5", 1, "Set `--fdr-level` to a number above 0"),
        (f"{RUN} group --level 2", 1, "Add `--taxonomy`"),
        (f"{RUN} group --samples-in rows", 1, "Leave out `--samples-in`"),
        (f"{RUN} group --where \"Batch='X'\"", 1, "Column 'batch' has 'x', 'y'. Text is"),
        (f"{RUN} group --where [cells]<0", 1, "Column 'cells' runs from"),
        (f"{RUN} group --draws 5", 2, "Add --published"),
        (f"{RUN} group --published --fractions", 2, "leave out --published"),
        (f"{RUN} group --column age", 2, "--column is given twice"),
        (f"{RUN} --baseline a", 2, "--column needs a value"),
        ("metadata.tsv table.tsv --column group --out out", 1, "the wrong way round"),
        ("--strata batch tabel.tsv metadata.tsv --column group --out out", 1, "no such file"),
        ("table.tsv metadata.tsv --column group --out table.tsv/out", 1, "not a folder"),
        ("table.tsv --column group", 2, "Add METADATA, --out"),
        ("--demo table.tsv", 2, "Leave out TABLE"),
    ],
)
def test_an_error_names_the_remedy_and_writes_nothing(dacomp, study, line, status, message):
    before = set(Path().iterdir())
    assert message in dacomp(line, status)
    assert set(Path().iterdir()) == before


@pytest.mark.skipif(sys.platform == "win32", reason="There are no such signals here")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_while_writing_leaves_nothing(dacomp, study, monkeypatch, name):
    def terminate(*_):
        assert callable(signal.getsignal(number))  # Or it would end the tests.
        signal.raise_signal(number)

    number, before = getattr(signal, name), set(Path().iterdir())
    monkeypatch.setattr(outputs, "save_report", terminate)
    inherited = signal.signal(number, signal.SIG_DFL)
    try:
        dacomp(f"{RUN} group", 128 + number)
        assert signal.getsignal(number) == signal.SIG_DFL
    finally:
        signal.signal(number, inherited)
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize(("word", "answer"), [("--help", "--column"), ("--version", "version")])
def test_help_and_version_load_nothing_of_the_scientific_stack(word, answer):
    script = (
        f"import sys; from q2_dacomp.cli import main; main([{word!r}], standalone_mode=False); "
        "assert not {'numpy', 'pandas', 'scipy', 'jinja2'} & set(sys.modules)"
    )
    root = Path(stats.__file__).parents[2]
    assert answer in subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True)


def test_the_librarys_names_are_all_there():
    assert set(stats.__all__) <= set(dir(stats))
    assert all(getattr(stats, name).__name__.endswith(name) for name in stats.__all__)
    assert not hasattr(stats, "nonesuch")


def test_the_advice_on_a_missing_term_can_be_followed(dacomp, study):
    table, metadata, _ = study
    metadata = metadata.astype(object)
    metadata.iloc[2, :2] = "Not provided"
    metadata.iloc[15, :2] = "not provided"
    save(table, metadata)
    said = dacomp(f"{RUN} group", 1)
    assert "#q2:missing" not in said  # QIIME 2 would not take the capital letter.
    dacomp(f"{RUN} group --where {re.search('`--where`: (.*[)].)', said)[1]}")
    rest = study[1].drop(metadata.index[[2, 15]])
    assert_same(stats.discover(table.loc[rest.index], rest.group))
    said = dacomp("table.tsv metadata.tsv --column age --out ages")
    assert "Left out 2 samples with a missing value" in said


def test_an_empty_column_is_named(dacomp, study):
    save(study[0], study[1].assign(plate=""))
    assert "column 'plate' is empty" in dacomp(f"{RUN} group --strata batch plate", 1)


def test_a_sample_without_metadata_gets_a_remedy_for_the_shell(dacomp, study):
    table, metadata, _ = study
    save(table, metadata[1:])
    assert dacomp(f"{RUN} group", 1).endswith("leave them out, or remove them from the table.\n")
    save(table, metadata[1:].reindex(table.index))
    assert "Left out 1 sample with a missing value" in dacomp(f"{RUN} group")


def test_the_demo_finds_the_truth_and_its_files_give_the_same_again(dacomp):
    printed = dacomp("--demo")
    found = re.search(r"(\d+) true and in the right direction, (\d+) false", printed)
    true, false = map(int, found.groups())
    assert true > 5 * max(false, 1)
    assert saved("demo")["significant"].sum() == true + false
    dacomp(printed.splitlines()[-1].partition(" ")[2])
    assert Path("results/results.tsv").read_bytes() == Path("demo/results.tsv").read_bytes()
    assert str(Path("demo-2/report.html")) in dacomp("--demo --published")


@pytest.mark.parametrize(
    "more, warned",
    [
        ("", True),
        ("--published", True),
        ("--subjects patient", False),
        ("--strata patient", False),
    ],
)
def test_an_unnamed_column_of_subjects_is_pointed_out(dacomp, study, more, warned):
    said = " ".join(dacomp(f"table.tsv metadata.tsv --column group --out out {more}").split())
    assert ("Column 'patient' gives 24 samples only 12 values" in said) == warned
    assert ("' as `--subjects`" in said) == warned


def test_subjects_with_one_analysed_sample_each_are_no_cause_for_a_warning(dacomp, study):
    said = dacomp("table.tsv metadata.tsv --column batch --where \"[group]='b'\" --out out")
    assert "patient" not in said


def test_the_methods_state_the_subset_the_level_and_the_groups(dacomp, study):
    dacomp(
        "table.tsv metadata.tsv --column group --baseline a --subjects patient --out out "
        "--taxonomy taxonomy.tsv --level 2 --where \"stage != 'mild'\""
    )
    text = html.unescape(Path("out/report.html").read_text("utf-8"))
    for phrase in (
        *("16 samples from 8 subjects", "a (8) and b (8)", "The baseline is a."),
        *("subset under study (stage != 'mild')", "level 2 of the taxonomy"),
        *("supported by simulation", "(Smyth 2004)", "Each patient was relabelled"),
    ):
        assert phrase in text


@pytest.mark.parametrize(
    "design", ["--column group --subjects cage/mouse", "--formula 'group + (1|cage/mouse)'"]
)
def test_nested_units_are_read_as_text_and_counted(dacomp, study, design):
    metadata = pd.read_csv("metadata.tsv", sep="\t", index_col=0, dtype=str)
    place = metadata.groupby("group").cumcount()
    metadata["cage"], metadata["mouse"] = metadata["group"] + (place // 3).astype(str), place % 3
    metadata.to_csv("metadata.tsv", sep="\t")
    dacomp(f"table.tsv metadata.tsv --out out {design}")
    assert '"units": 8' in Path("out/settings.json").read_text()
