PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-web test-qgis test-qgis-3.44 test-qgis-conda test-windows lint bench realism plugin screenshots

demo: .venv/engine  ## Solve the demo city: build/demo gets its files, result.gpkg, map.png and map.html
	$(BIN)/transit-equilibrium demo build/demo --run --overwrite
	$(BIN)/transit-equilibrium web build/demo/result.gpkg --out build/demo/map.html

test: .venv/dev  ## The engine's tests. TRANSIT_EQUILIBRIUM_DATA adds those on real feeds
	$(BIN)/pytest --ignore tests/desktop --ignore tests/web $(ARGS)

test-web: .venv/dev  ## The web map, in the system's Chromium
	$(BIN)/pytest tests/web $(ARGS)

test-qgis: .venv/dev  ## The plugin's tests, in the system's QGIS
	scripts/test-qgis.sh $(ARGS)

test-qgis-3.44:  ## The same in QGIS 3.44, which it installs in a chroot; needs root
	scripts/test-qgis-3.44.sh $(ARGS)

test-qgis-conda: .venv/engine  ## The same in conda-forge's QGIS 3.40, or VERSION; needs micromamba
	scripts/test-qgis-conda.sh $(or $(VERSION),3.40) $(ARGS)

test-windows:  ## Set-up and the engine in a Windows Python under Wine, in that chroot; needs root
	scripts/in-debian-13.sh "wine wine64 python3-pefile python3-pytest python3-pip" \
		python3 -m pytest -c tests/windows/pytest.ini tests/windows $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/bench  ## ARGS may name study files; the default is a generated city
	$(BIN)/python benchmarks/solver.py $(ARGS)

realism: .venv/dev  ## ARGS: the folders of data and of independent checks; see docs/realism.md
	PYTHONPATH=tests $(BIN)/python benchmarks/realism.py $(ARGS)

plugin:  ## dist/*.zip
	$(PYTHON) scripts/package_plugin.py $(ARGS)

screenshots: .venv/dev  ## The user guide's pictures
	$(BIN)/python scripts/screenshots.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/engine: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev .venv/bench: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$(@F)]'
	touch $@ .venv/engine
