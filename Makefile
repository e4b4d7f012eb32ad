PYTHON ?= python3
PROFILE ?= full
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := .venv/installed

.PHONY: help install reproduce book browser test stress variations released lowest lint lab benchmark data pins clean

help: ## List the commands
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "make %-10s %s\n", $$1, $$2}' Makefile

# pip does not byte-compile an editable install. Where Python may not cache bytecode, every solver process would do so anew.
$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "harvestlib needs Python 3.11 or later: make PYTHON=python3.11")'
	test -d $(BIN) || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[notebooks,book,dask,dev]'
	$(BIN)/python -m compileall -q harvestlib notebooks/harvestbook
	$(BIN)/python -m harvestlib.solving.search
	touch $@

install: $(READY) ## Create .venv with pinned versions; gives .venv/bin/harvestlib

reproduce: $(READY) ## Solve afresh and rewrite chapters/, figures/ and results/; PROFILE=quick writes only under build/
	$(BIN)/python -m harvestbook.publishing.reproduce --profile $(PROFILE)

book: $(READY) ## Build the book from the committed plans, as build/book/index.html
	$(BIN)/python -m harvestbook.publishing.book

browser: book ## Test the built book in a browser; needs Chromium or Chrome
	$(BIN)/pytest tests/in_browser.py

test: $(READY) ## Run the tests, the notebooks among them
	$(BIN)/pytest --numprocesses 2 --dist worksteal

stress: $(READY) ## Look for false proofs and hangs in 5,000 random problems; takes some minutes
	$(BIN)/python tests/stress.py $(ARGS)

variations: $(READY) ## Run every notebook under other parameters, and check its comparisons; the pages go to build/variations
	$(BIN)/pytest --numprocesses 2 --dist worksteal tests/variations $(ARGS)

released: $(READY) ## Run the notebooks of every release on today's code; takes some minutes
	$(BIN)/python tests/released.py $(ARGS)

lowest: ## Run the tests on the lowest versions that pyproject.toml allows, in build/lowest
	$(PYTHON) -m venv --clear build/lowest
	grep -oE '"[a-z0-9-]+>=[0-9.]+' pyproject.toml | tr -d '"' | sed 's/>=/==/' > build/lowest/constraints.txt
	build/lowest/bin/pip install --quiet --constraint build/lowest/constraints.txt --editable '.[notebooks,book,dask,dev]'
	build/lowest/bin/python -m harvestlib.solving.search
	build/lowest/bin/pytest --numprocesses 2 --dist worksteal $(ARGS)

lint: $(READY) ## Run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Served from the top of the checkout, so that the links to docs/ open.
lab: $(READY) ## Open the notebooks in JupyterLab
	$(BIN)/jupyter lab --config .jupyter/lab.json

benchmark: $(READY) ## Time our method against the published formulations; ARGS="--classes flow" picks some
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[benchmark]'
	$(BIN)/python -m benchmarks.run $(ARGS)
	$(if $(ARGS),,$(BIN)/python -m benchmarks.frontier)

data: $(READY) ## Regenerate the stand-in yields, and fit the ensemble again; takes about twenty minutes
	$(BIN)/python -m harvestbook.publishing.derive yields
	$(BIN)/python -m harvestbook.publishing.derive ensemble

pins: ## Resolve pyproject.toml again and rewrite constraints.txt
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet '.[notebooks,book,dask,dev,benchmark]'
	(echo '# The versions that make installs. Written by "make pins" from pyproject.toml.'; \
		build/pins/bin/pip freeze --exclude harvestlib) > build/pins/constraints.txt
	mv build/pins/constraints.txt constraints.txt

clean: ## Remove build/
	rm -rf build
