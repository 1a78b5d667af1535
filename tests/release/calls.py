"""Calls that cover every design, test and reference method of the published procedure.

`python -m tests.release.calls FOLDER` records what they give, and the signatures. Each release's
folder was recorded with its own code. Never record them again with later code.
"""

import inspect
import json
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from q2_dacomp import report, stats, storage

N = 48
TWO_GROUP_TESTS = "wilcoxon welch log-welch mean-difference log-mean-difference two-part"


def study(seed, features):
    rng = np.random.default_rng(seed)
    at = np.arange(N)
    metadata = pd.DataFrame(
        {
            "group": np.where(at % 4 < 2, "a", "b"),
            "three": np.array(list("xyz"))[at % 3],
            "ph": rng.normal(size=N),
            "age": rng.normal(size=N),
            "batch": np.array(list("pqr"))[at // 16],
            "pair": at // 4 * 2 + at % 2,
            "cage": at // 2,
            "uneven": np.where(at % 4 < 2, at // 4, 100 + at),
            "visited": at // 8,
        },
        [f"s{i:02}" for i in at],
    )
    means = rng.lognormal(2.5, 1.2, features) * rng.lognormal(0, 0.7, (N, features))
    means[:, -3:] = 60
    means[at % 4 >= 2, :2] *= 5
    counts = rng.poisson(means * rng.lognormal(0, 0.4, (N, 1)))
    return pd.DataFrame(counts, metadata.index, [f"f{j:03}" for j in range(features)]), metadata


def calls(seed=0, features=9):
    table, m = study(seed, features)
    known = list(table.columns[-3:])
    clades = {feature: f"c{j // 3}" for j, feature in enumerate(table.columns)}
    common = {"permutations": 400, "random_seed": seed}
    test = partial(stats.differential_abundance, table, references=known, **common)
    by_clade = partial(stats.differential_clades, table, references=known, clades=clades, **common)
    designs = {
        "two groups": {"trait": m.group},
        "baseline": {"trait": m.group, "baseline": "b"},
        "three groups": {"trait": m.three},
        "all pairs": {"trait": m.three, "comparisons": "all-pairs"},
        "against a baseline": {"trait": m.three, "baseline": "y"},
        "a number": {"trait": m.ph},
        "two columns": {"trait": m[["ph", "age"]]},
        "pairs": {"trait": m.group, "subjects": m.pair},
        "whole subjects": {"trait": m.group, "subjects": m.cage},
        "uneven visits": {"trait": m.group, "subjects": m.uneven},
        "strata": {"trait": m.group, "strata": m.batch},
        "categorical covariate": {"trait": m.group, "covariates": m.batch},
        "numeric covariate": {"trait": m.group, "covariates": m.age},
        "many visits": {"trait": m.group, "subjects": m.visited},
    }
    made = {}
    for name, design in designs.items():
        made[name] = partial(test, **design)
        made[f"{name}, ratio"] = partial(test, **design, normalization="ratio", fdr_method="bh")
        made[f"{name}, permanova"] = partial(by_clade, **design, test="permanova")
        made[f"{name}, validity"] = partial(
            stats.check_references,
            table,
            references=known,
            metrics=["l1"],
            permutations=49,
            random_seed=seed,
            **{role: x for role, x in design.items() if isinstance(x, (pd.Series, pd.DataFrame))},
        )
        if name not in ("all pairs", "two columns"):
            refine = partial(stats.refine_references, table, **design, min_reference_counts=20)
            made[f"{name}, refine"] = refine
    for name in ("two groups", "pairs", "whole subjects", "strata"):
        for statistic in [*TWO_GROUP_TESTS.split(), "distance-correlation"]:
            made[f"{name}, {statistic}"] = partial(test, **designs[name], test=statistic)
    select = partial(stats.select_references, table, min_reference_counts=20, random_seed=seed)
    return {
        **made,
        "custom": partial(test, m.group, test=lambda x, g: np.abs(x @ (g - g.mean()))),
        "harmonic": partial(test, m.group, draws=5),
        "median-bound": partial(test, m.group, draws=5, merge="median-bound"),
        "later looks": partial(test, m.group, permutations=45_000),
        "enumerated": lambda: stats.differential_abundance(table[:10], m.group, known),
        "references tested": partial(test, m.group, include_references=True),
        "filters": partial(test, m.group, min_prevalence=0.9, min_sample_depth=250),
        "summed clades": partial(by_clade, m.group),
        "score": select,
        "even depth": partial(select, score_depth="even"),
        "threshold": partial(select, score_threshold=1.0),
        "split": lambda: test(m.group, references=select(trait=m.group, selection_fraction=0.4)),
        "specified": partial(stats.specify_references, table, known),
        "validated": lambda: stats.validate_references(table, m.group, select(), **common),
        "depth matching": partial(test, m.group, depth_matching=True),
        "depth matching, pairs": partial(test, m.group, subjects=m.pair, depth_matching=True),
        "trend": partial(test, m.three, order=list("zxy"), comparisons="trend"),
        "contrasts": partial(test, m.three, contrasts=["x vs z"]),
        "subset": partial(test, m.group, where=m.batch != "p"),
        "rarefied": lambda: stats.rarefied_counts(table, known, seed)[:4],
        "simulated": lambda: stats.simulate.resample(stats.simulate.template()).table.iloc[:4, :9],
    }


def outcome(call):
    """Each column of a result, as plain values."""
    result = call()
    frame = result.features if isinstance(result, stats.References) else result
    return {
        name: [None if x != x else float(f"{x:.8g}") if type(x) is float else x for x in values]
        for name, values in frame.reset_index().to_dict("list").items()
    }


def signatures():
    """The names and defaults of the arguments of everything public, in order."""
    public = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (stats, storage, report)
        for name in module.__all__
    }
    for name, value in vars(stats.simulate).items():
        if getattr(value, "__module__", "") == stats.simulate.__name__ and name[0] != "_":
            public[f"{stats.simulate.__name__}.{name}"] = value
    return {
        name: [
            [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
            for p in inspect.signature(value).parameters.values()
        ]
        if inspect.isfunction(value) or hasattr(value, "__dataclass_fields__")
        else []
        for name, value in public.items()
    }


def actions():
    """The same for each action, with its types, and its outputs."""
    import qiime2.sdk

    return {
        name: {
            "arguments": [
                [
                    key,
                    str(spec.qiime_type),
                    repr(spec.default) if spec.has_default() else "required",
                ]
                for key, spec in action.signature.signature_order.items()
            ],
            "outputs": [[key, str(s.qiime_type)] for key, s in action.signature.outputs.items()],
        }
        for name, action in qiime2.sdk.PluginManager().plugins["dacomp"].actions.items()
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    results = {name: outcome(call) for name, call in calls().items()}
    for file, content in (
        ("results", results),
        ("signatures", signatures()),
        ("actions", actions()),
    ):
        lines = (f"{json.dumps(k)}:{json.dumps(v, separators=',:')}" for k, v in content.items())
        Path(sys.argv[1], f"{file}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
