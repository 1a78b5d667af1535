# Each target sets itself up. It uses the active QIIME 2 environment if there is one, and
# otherwise builds .venv.

ACTIVE := $(shell python -c 'import importlib.util as u, sys; \
	all(map(u.find_spec, ("qiime2", "q2_types", "q2cli"))) and print(sys.prefix)' 2>/dev/null)
ifeq ($(filter-out $(CURDIR)/.venv,$(ACTIVE)),)
  PREFIX := $(CURDIR)/.venv
  READY := .venv/.built
else
  PREFIX := $(ACTIVE)
  READY := develop
endif
RUN := PATH="$(PREFIX)/bin:$$PATH"
RECIPE := pyproject.toml scripts/build-env $(wildcard scripts/requirements/*)
PYTEST := -m pytest -n auto

.PHONY: demo test test-all lint env develop install calibrate bench

demo: $(READY)
	@$(RUN) python -m q2_dacomp.demo demo

test: $(READY)
	$(RUN) python $(PYTEST)

# 2022.11, 2024.5, rachis, and the library alone on the newest NumPy and pandas.
test-all: test
	@scripts/test-generations

lint: .venvs/library/.built
	.venvs/library/bin/ruff check .
	.venvs/library/bin/ruff format --check .
	.venvs/library/bin/mypy
	.venvs/library/bin/lint-imports --no-cache

env: .venv/.built

calibrate: .venvs/library/.built
	.venvs/library/bin/python -m benchmarks.calibrate $(ARGS)
	.venvs/library/bin/python -m benchmarks.designs
	.venvs/library/bin/python -m benchmarks.crohn

# The one environment with both the framework and scikit-bio's ancombc.
bench: .venvs/rachis/.built
	.venvs/rachis/bin/python -m benchmarks.speed $(ARGS)

# For conda-build.
install:
	$(or $(PYTHON),python) -m pip install --no-deps --no-build-isolation .

develop:
	python -m pip install -q -e '.[test]'

.venv/.built: $(RECIPE)
	@scripts/build-env 2022.11 .venv

.venvs/%/.built: $(RECIPE)
	@scripts/build-env $* .venvs/$*
