# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --prefer-binary
PEERS := heyoka scipy filterpy
SENSITIVE := cassini clipper juno grand_tour_budget uranus_mixes
STORED := tests/whole_program/format1
VERIFY_ALL = $(BIN)/python -m step5 verify decks --jobs $(or $(JOBS),2) --out out/check

# The deck reaches the shell through the environment, so spaces, quotes and $ in its path are safe.
override DECK := $(value DECK)
export DECK

.PHONY: help run test quick lint check golden portable reproduce missions bench clean always
.PRECIOUS: .venv/has-%

help:
	@echo "make run DECK=jupiter_rr.nml   run a deck of decks/, or any path, into out/, and verify it"
	@echo "make reproduce                 the 1971 study and its scorecard, in out/reproduce/"
	@echo "make test, make lint           the tests; ruff and mypy"
	@echo "make quick                     the tests that are not marked slow"
	@echo "make check, make golden        every deck against its golden; rewrite those that differ"
	@echo "make portable                  the most sensitive decks, on other arithmetic kernels"
	@echo "make missions                  fit and budget the real missions; rewrite their table"
	@echo "make bench                     speed and memory, beside peers"
	@echo "make clean                     remove out/ and .venv/"

# .venv is made anew, and this stamp with it, whenever PYTHON is not the one that it was made from.
IDENTITY := 'import sys; print(sys.base_prefix, sys.version)'
.venv/made: always
	@if ! $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; then \
	  $(if $(filter file,$(origin PYTHON)),test -f $@ && $(BIN)/python -c '' && exit 0;) \
	  echo "step5 needs Python 3.10 or later, and $(PYTHON) is too old or missing:" \
	    "$$($(PYTHON) --version 2>&1). Name another, as in: make PYTHON=python3.12" >&2; \
	  exit 2; \
	fi; \
	if [ ! -f $@ ] || \
	  [ "$$($(PYTHON) -c $(IDENTITY))" != "$$($(BIN)/python -c $(IDENTITY) 2>&1)" ]; then \
	  base=$$($(PYTHON) -c 'import os, sys; print(os.path.realpath(sys.executable))'); \
	  echo "making .venv with $(PYTHON)"; \
	  "$$base" -m venv --clear .venv && touch $@; \
	fi

.venv/has-%: .venv/installed
	@echo "installing step5[$*] in .venv"
	@$(PIP) --editable ".[$*]"
	@touch $@

.venv/installed: setup.cfg .venv/made
	@echo "installing step5 in .venv"
	@$(PIP) --editable .
	@$(BIN)/python -m compileall -q step5
	@touch $@

# A run needs no extra. It goes on without any that cannot be installed. It succeeds even if the
# golden differs or is missing, which is status 1.
run: .venv/installed
	@test -n "$$DECK" || { echo "name a deck: make run DECK=jupiter_rr.nml" >&2; exit 2; }; \
	deck=$$DECK; \
	for shipped in "decks/$$DECK" "decks/$$DECK.nml"; do \
	  if [ ! -e "$$deck" ] && [ -f "$$shipped" ]; then deck=$$shipped; fi; \
	done; \
	draw=--draw; \
	for extra in plot $$($(BIN)/python -m step5.deck.extras "$$deck"); do \
	  stamp=.venv/has-$$extra; \
	  if [ -f $$stamp ] && [ ! setup.cfg -nt $$stamp ]; then continue; fi; \
	  echo "installing step5[$$extra] in .venv"; \
	  if $(PIP) --retries 1 --editable ".[$$extra]" >.venv/pip.log 2>&1; then touch $$stamp; \
	  elif [ $$extra = plot ]; then draw=; \
	    echo "matplotlib could not be installed (see .venv/pip.log), so there are no pictures"; \
	  else echo "the ephemeris could not be installed (see .venv/pip.log)"; fi; \
	done; \
	$(BIN)/python -m step5 verify --jobs $(or $(JOBS),1) $$draw -- "$$deck"; \
	status=$$?; [ $$status = 1 ] || exit $$status

test: .venv/has-plot .venv/has-ephemeris .venv/has-test
	$(BIN)/python -m pytest -n 2 --dist worksteal

quick: .venv/has-plot .venv/has-ephemeris .venv/has-test
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not slow"

lint: .venv/has-plot .venv/has-lint
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy

check: .venv/has-ephemeris
	@$(VERIFY_ALL)

golden: .venv/has-ephemeris
	@$(VERIFY_ALL) --accept
	@echo "read the differences above, and say in the commit why each golden changed"

# Long missions are the most sensitive to rounding. Their goldens were made on newer kernels.
portable: export OPENBLAS_CORETYPE = Nehalem
portable: export NPY_DISABLE_CPU_FEATURES = X86_V3 X86_V4 AVX512_ICL AVX512_SPR
portable: .venv/has-ephemeris
	$(BIN)/python -m step5 verify $(SENSITIVE:%=decks/%.nml) --jobs 2 --out out/portable
	$(BIN)/python -m step5 verify $(STORED)/trials.nml $(STORED)/mission.nml \
	  --golden $(STORED) --jobs 2 --out out/portable

reproduce: .venv/has-plot
	@OPENBLAS_NUM_THREADS=1 $(BIN)/python -m step5.reproduce

missions: .venv/has-ephemeris
	@$(BIN)/python tests/real_missions.py

# The benchmark goes on without any peer that cannot be installed.
bench: .venv/has-plot .venv/has-ephemeris
	@for peer in $(PEERS); do \
	  $(PIP) $$peer >.venv/pip-$$peer.log 2>&1 || \
	    echo "$$peer could not be installed (see .venv/pip-$$peer.log)"; \
	done
	@$(BIN)/python tests/benchmark/bench.py

clean:
	rm -rf out .venv build *.egg-info
