# Each target sets itself up. It uses the active QIIME 2 environment if there is one, and
# otherwise builds .venv. Where that can't be fetched, demo and test go on without QIIME 2.

# The command line is q2cli, or rachis-cli from 2026.10.
ACTIVE := $(shell python -c 'import sys; from importlib.util import find_spec as has; \
	has("qiime2") and has("q2_types") and (has("q2cli") or has("rachis_cli")) \
	and print(sys.prefix)' 2>/dev/null)
ifeq ($(filter-out $(CURDIR)/.venv,$(ACTIVE)),)
  CHOOSE := scripts/choose-env
  READY := .venv/.built
else
  CHOOSE := echo "$(ACTIVE)"
  READY := develop
endif
ENTER := prefix=$$($(CHOOSE)) || exit; export PATH="$$prefix/bin:$$PATH"
PLAIN := [ "$${prefix%/.venvs/plain}" != "$$prefix" ]
RECIPE := pyproject.toml scripts/build-env $(wildcard scripts/requirements/*)
PYTEST := -m pytest -n auto

.PHONY: demo test test-slow test-all lint conda env develop install calibrate bench

# dacomp never overwrites a run, so later ones go into demo/run-2 and so on.
demo: $(filter develop,$(READY))
	@$(ENTER); if $(PLAIN); then \
	  out=demo run=1; while [ -e $$out ]; do run=$$((run + 1)); out=demo/run-$$run; done; \
	  dacomp --demo --out $$out; \
	else python -m q2_dacomp.demo demo; fi

test: MARKED := not slow
test-slow: MARKED := slow
test test-slow: $(filter develop,$(READY))
	@$(ENTER); python $(PYTEST) -m "$(MARKED)"; status=$$?; \
	if $(PLAIN); then echo "SKIPPED for lack of QIIME 2: tests/plugin, and any test named above."; fi; \
	exit $$status

# 2022.11, 2024.5, rachis, and the library alone on the newest NumPy and pandas and on Python 3.8.
# This one fails without QIIME 2.
test-all: $(READY) test test-slow
	@scripts/test-generations

lint: .venvs/library/.built
	.venvs/library/bin/ruff check .
	.venvs/library/bin/ruff format --check .
	.venvs/library/bin/mypy
	.venvs/library/bin/lint-imports --no-cache

env: .venv/.built

calibrate: .venvs/library/.built
	.venvs/library/bin/python -m benchmarks.calibrate $(ARGS)

# The one environment with both the framework and scikit-bio's ancombc.
bench: .venvs/rachis/.built
	.venvs/rachis/bin/python -m benchmarks.speed $(ARGS)

# Builds both packages into dist/conda, and tries the library's. It needs micromamba or conda.
conda:
	@scripts/build-conda

install:
	$(or $(PYTHON),python) -m pip install --no-deps --no-build-isolation .

develop:
	python -m pip install -q -e '.[test]'

.venv/.built: $(RECIPE)
	@scripts/build-env 2022.11 .venv

.venvs/%/.built: $(RECIPE)
	@scripts/build-env $* .venvs/$*
