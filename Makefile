# Every target sets up the virtual environment that it needs.
PYTHON ?= python3
VENV ?= .venv
# Further extras for `make test`, such as EXTRAS=cyipopt.
EXTRAS ?=
# Further flags for `mpec run`, such as RUN_FLAGS="--jobs 8".
RUN_FLAGS ?=

BIN := $(VENV)/bin
MPEC := $(BIN)/mpec
BASE := $(VENV)/.base
DEV := $(VENV)/.dev$(EXTRAS)
GLOBAL := $(VENV)/.global
DOCS := $(VENV)/.docs
# A second environment, with each direct dependency at the lowest version that we declare.
FLOORS := $(VENV)/floors
# The baselines differ by where the collection came from: macmpec or pympcc.
SOURCE = $$($(BIN)/python -c "from macmpec.files import locate; print(locate(lambda _: None).source)")
REPORTED := auto benchmark mpeclib nosbench small

.PHONY: benchmark benchmark-full profiles reproduce audit regression regression-run baseline test test-floors lint docs clean

benchmark benchmark-full: $(BASE)
	$(MPEC) run $@ --out out/results/$@ $(RUN_FLAGS) > /dev/null
	$(MPEC) report out/results/$@ --out out/reports/$@

profiles: $(BASE)
	for name in $(REPORTED); do \
	  if [ -d results/$$name ]; then $(MPEC) report results/$$name --out reports/$$name || exit; fi; \
	done
	$(MPEC) reproduce --out . --pages-only
	$(BIN)/python -m tools.doc_tables

reproduce: $(BASE)
	$(MPEC) reproduce --out . $(RUN_FLAGS)

audit: $(GLOBAL)
	$(MPEC) run audit --out out/results/audit $(RUN_FLAGS)
	$(BIN)/python -m tools.audit out/results/audit

regression-run: $(BASE)
	$(MPEC) run regression --out out/results/regression-$(SOURCE) $(RUN_FLAGS)

regression: regression-run
	$(MPEC) gate out/results/regression-$(SOURCE) --baseline results/regression-$(SOURCE)

baseline: regression-run
	mkdir -p results/regression-$(SOURCE)
	cp out/results/regression-$(SOURCE)/manifest.json out/results/regression-$(SOURCE)/runs.csv results/regression-$(SOURCE)

test: $(DEV)
	$(BIN)/pytest -n auto -ra

test-floors: $(FLOORS)/.installed
	$(FLOORS)/bin/pytest -n auto --every 8

lint: $(DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(DOCS)
	$(BIN)/mkdocs build

clean:
	rm -rf out $(VENV)

$(BASE): pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit('Python 3.11 or later is needed; name one with PYTHON=' if sys.version_info < (3, 11) else 0)"
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(DEV): $(BASE)
	$(BIN)/pip install --quiet --editable ".[dev,global,cluster,ampl$(EXTRAS:%=,%)]"
	touch $@

$(GLOBAL): $(BASE)
	$(BIN)/pip install --quiet --editable ".[global]"
	touch $@

$(DOCS): $(BASE)
	$(BIN)/pip install --quiet --editable ".[docs]"
	touch $@

$(FLOORS)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(FLOORS)
	$(FLOORS)/bin/python tools/floors.py > $(FLOORS)/constraints.txt
	$(FLOORS)/bin/pip install --quiet --constraint $(FLOORS)/constraints.txt --editable ".[global,cluster,ampl]" hatchling pytest pytest-xdist
	touch $@
