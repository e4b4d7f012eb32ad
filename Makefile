PYTHON ?= python3
PROFILE ?= full
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# A target asks for what it uses: .venv/with-X marks that the extra X of pyproject.toml is installed.
LIBRARY := .venv/library
# Ready to run the notebooks and to make a book of them.
READY := .venv/with-chapters .venv/with-book

.PHONY: help install reproduce book study mark browser test stress variations released lowest lint lab benchmark data pins clean
.NOTPARALLEL:

help: ## List the commands
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "make %-10s %s\n", $$1, $$2}' Makefile

# pip does not byte-compile an editable install. Where Python may not cache bytecode, every solver process would do so anew.
$(LIBRARY): pyproject.toml constraints.txt
	@$(if $(wildcard $(BIN)),$(BIN)/python,$(PYTHON)) tools/check_computer.py
	test -d $(BIN) || $(PYTHON) -m venv .venv
	$(INSTALL) .
	$(BIN)/python -m compileall -q harvestlib notebooks/harvestbook
	$(BIN)/python -m harvestlib.solving.search
	touch $@

.venv/with-%: $(LIBRARY)
	$(INSTALL) '.[$*]'
	touch $@

install: $(LIBRARY) ## Create .venv with the library alone, in pinned versions; gives .venv/bin/harvestlib

reproduce: $(READY) ## Solve afresh and rewrite chapters/, figures/ and results/; PROFILE=quick writes only under build/
	$(BIN)/python -m harvestbook.publishing.reproduce --profile $(PROFILE)

book: $(READY) ## Build the book from the committed plans, as build/book/index.html
	$(BIN)/python -m harvestbook.publishing.book

study: $(READY) ## Repeat the study on the forest that CASE=forest.toml describes; it goes to build/study
	$(BIN)/python -m harvestbook.study "$(CASE)" --profile $(PROFILE)

mark: $(LIBRARY) ## Mark the assignments in the folder HANDINS=..., into build/marks.csv; COURSE=word if the class had one
	@test -d marking || { echo 'Marking needs the folder marking/, which the teacher has.'; exit 1; }
	$(BIN)/python -m marking "$(HANDINS)" --course="$(COURSE)"

browser: book .venv/with-test .venv/with-browser ## Test the built book in a browser; needs Chromium or Chrome
	$(BIN)/pytest tests/in_browser.py

test: .venv/with-test ## Run the tests, the notebooks among them
	$(BIN)/pytest --numprocesses 2 --dist worksteal

stress: .venv/with-test ## Look for false proofs and hangs in 5,000 random problems; takes some minutes
	$(BIN)/python tests/stress.py $(ARGS)

variations: .venv/with-test ## Run every notebook under other parameters, and check its comparisons; the pages go to build/variations
	$(BIN)/pytest --numprocesses 2 --dist worksteal tests/variations $(ARGS)

released: .venv/with-chapters ## Run the notebooks of every release on today's code; takes half an hour
	$(BIN)/python tests/released.py $(ARGS)

lowest: ## Run the tests on the lowest versions that pyproject.toml allows, in build/lowest
	$(PYTHON) -m venv --clear build/lowest
	grep -oE '"[a-z0-9-]+>=[0-9.]+' pyproject.toml | tr -d '"' | sed 's/>=/==/' > build/lowest/constraints.txt
	build/lowest/bin/pip install --quiet --constraint build/lowest/constraints.txt --editable '.[notebooks,book,test]'
	build/lowest/bin/python -m harvestlib.solving.search
	build/lowest/bin/pytest --numprocesses 2 --dist worksteal $(ARGS)

lint: .venv/with-chapters .venv/with-lint ## Run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Served from the top of the checkout, so that the links to docs/ open.
lab: .venv/with-notebooks ## Open the notebooks in JupyterLab
	$(BIN)/jupyter lab --config .jupyter/lab.json

benchmark: .venv/with-chapters .venv/with-benchmark ## Time our method against the published formulations; ARGS="--classes flow" picks some
	@$(BIN)/python -c 'import ortools' || { echo 'The benchmark needs OR-Tools, and so Python 3.14 or earlier.'; exit 1; }
	$(BIN)/python -m benchmarks.run $(ARGS)
	$(if $(ARGS),,$(BIN)/python -m benchmarks.frontier)

data: .venv/with-chapters ## Regenerate the stand-in yields, and fit the ensemble again; takes about twenty minutes
	$(BIN)/python -m harvestbook.publishing.derive yields
	$(BIN)/python -m harvestbook.publishing.derive ensemble

pins: ## Bring constraints.txt in line with pyproject.toml, for every Python and system; ARGS=--upgrade takes new versions
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet uv
	build/pins/bin/uv pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 --no-annotate \
		--only-binary :all: --no-binary odfpy --custom-compile-command 'make pins' --output-file constraints.txt $(ARGS)

clean: ## Remove build/
	rm -rf build
