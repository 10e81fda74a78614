PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: book test lab

# From an empty folder: Sphinx does not know that a change in the package outdates a page.
book: $(READY)
	rm -rf _build
	$(BIN)/jupyter-book build . -W --keep-going -n
	@echo "Open file://$(CURDIR)/_build/html/book/index.html"

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest tests thesis_helpers --doctest-modules --ignore tests/browser
	$(BIN)/pytest --nbval-lax --nbval-current-env book
	$(MAKE) book
	$(BIN)/pytest tests/browser

# In a container the only user is often root.
lab: $(READY)
	$(BIN)/jupyter lab book --allow-root

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("This needs Python 3.11 or later, and $(PYTHON) is " + sys.version.split()[0] + ". Try: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@
