PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Editors and linters cannot follow setuptools' folder mapping, so they get the package as links.
# Python needs them too: any bare folder named stempeak, such as the clone, hides a mapped package.
LINKED := $(VENV)/linked/stempeak
QUICK := tests/test_expected_output.py tests/core/test_analysis.py \
	$(addprefix tests/core/,stem refined study review reads text genome)

.PHONY: run test test-quick expected lint wheel platforms arm64 windows screenshots

run: $(VENV)/.app $(LINKED)
	$(BIN)/stempeak explore $(ARGS)

test: $(VENV)/.test $(LINKED)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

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

# What plain pip would choose must need no compiler, wherever biologists work. Intel Macs have no
# numba for Python 3.14.
platforms: $(VENV)/.lint
	for system in x86_64-manylinux_2_28 aarch64-manylinux_2_28 aarch64-apple-darwin \
			x86_64-apple-darwin x86_64-pc-windows-msvc; do \
		for python in 3.12 3.13 3.14; do \
			test "$$system $$python" = "x86_64-apple-darwin 3.14" && continue; \
			resolve="$(BIN)/uv pip compile --quiet --python-platform $$system --python-version $$python"; \
			chosen=$$($$resolve pyproject.toml) || exit 1; \
			echo "$$chosen" | $$resolve --no-deps --only-binary :all: - >/dev/null || exit 1; \
			echo "Wheels alone serve Python $$python on $$system."; \
		done; \
	done

arm64 windows: $(VENV)/.test $(VENV)/.lint $(LINKED)
	rm -rf dist build/lib
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .
	$(BIN)/python -m tests.platforms.emulated $@ dist/*.whl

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
