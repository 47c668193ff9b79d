PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Editors and linters cannot follow setuptools' folder mapping, so they get the package as links.
# Python needs them too: any bare folder named stempeak, such as the clone, hides a mapped package.
LINKED := $(VENV)/linked/stempeak
QUICK := tests/test_expected_output.py tests/core/test_analysis.py \
	$(addprefix tests/core/,stem refined study review reads text genome)

.PHONY: run test test-quick expected lint wheel platforms screenshots

run: $(VENV)/.app $(LINKED)
	$(BIN)/stempeak explore $(ARGS)

test: $(VENV)/.test $(LINKED)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

test-quick: $(VENV)/.test $(LINKED)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m 'not slow' $(QUICK)

expected: $(VENV)/.test $(LINKED)
	$(BIN)/python -m tests.expected_output

lint: $(VENV)/.lint $(LINKED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	MYPYPATH=$(dir $(LINKED)) $(BIN)/mypy -p stempeak

wheel: $(VENV)/.test
	rm -rf dist build/lib
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .
	$(BIN)/python -m tests.installed dist/*.whl

# The dependencies must resolve with no compiler, wherever biologists work.
platforms: $(VENV)/.lint
	for system in x86_64-manylinux_2_28 aarch64-apple-darwin x86_64-pc-windows-msvc; do \
		for python in 3.12 3.13 3.14; do \
			$(BIN)/uv pip compile --quiet --only-binary :all: --python-platform $$system \
				--python-version $$python pyproject.toml >/dev/null || exit 1; \
			echo "Wheels alone serve Python $$python on $$system."; \
		done; \
	done

screenshots: $(VENV)/.test
	$(BIN)/python -m tests.browser.screenshots

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"stempeak needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(LINKED): api | $(BIN)/pip
	@rm -rf $@ && mkdir -p $@
	@for each in api/*.py api/py.typed core explorer; do ln -s "$$PWD/$$each" $@; done
	@cd $(VENV) && echo "$$PWD/linked" > "$$(bin/python -c \
		'import sysconfig; print(sysconfig.get_path("purelib"))')/stempeak-linked.pth"

$(VENV)/.app: pyproject.toml | $(BIN)/pip
	@echo "Installing stempeak into $(VENV). This takes a minute or two, once."
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
