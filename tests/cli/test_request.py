"""What the command makes of nested units, and of one file that holds everything."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from .conftest import save, saved

RUN = "--out out --no-figures"


def test_numbers_that_are_reused_inside_a_numeric_trait(dacomp, study):
    each = np.arange(24)
    save(study[0], study[1].assign(dose=each // 8 * 5, cage=each // 4 % 2, mouse=each // 2 % 2))
    dacomp(f"table.tsv metadata.tsv --column dose --subjects dose/cage/mouse {RUN}")
    settings = json.loads(Path("out/settings.json").read_text())["settings"]
    (design,) = settings["designs"]
    assert (design["trait"], design["unit"], design["units"]) == ("a number", "dose:cage", 6)


def test_one_file_gives_what_two_give(dacomp, study):
    table, metadata, _ = study
    pd.concat([metadata[["group", "cells"]], table], axis=1).T.to_csv("one.pcl", sep="\t")
    options = "--formula 'group + cells' --no-figures"
    dacomp(f"one.pcl one.pcl {options} --out one")
    dacomp(f"table.tsv metadata.tsv {options} --out two")
    pd.testing.assert_frame_equal(saved("one"), saved("two"))
