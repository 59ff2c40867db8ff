PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# The ROS wheels set their library path once, and would take another environment's for theirs.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: demo test lint bench

demo: $(VENV)/installed-demo
	@mkdir -p out
	@echo "== Driving a lane change in real time. A first run compiles for about half a minute."
	$(BIN)/bristle up double_lane_change --out out/demo.csv --plot out/demo.png
	@echo "== Done. Look at out/demo.png. For the bristle command, run: . $(BIN)/activate"

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

bench: $(VENV)/installed-bench
	@$(BIN)/python benchmarks $(ARGS)

extras_demo := [hil]
extras_dev := [dev,hil,cluster,mdf,view]
extras_bench := [bench,hil,view]

$(VENV)/installed-%: pyproject.toml setup.py CMakeLists.txt $(wildcard msg/* cmake/*.*)
	@echo "== Installing Bristle into $(VENV) and building its messages. This takes a few minutes." >&2
	@test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@$(BIN)/python -m pip install --disable-pip-version-check --editable '.$(extras_$*)' >&2
	@touch $@ $(VENV)/installed-demo
