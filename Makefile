# `make run` prints the benchmark and `make test` runs the tests, each from a virtual environment
# of its own. CONTRIBUTING.md describes the rest.

PYTHON ?= python3
# Arguments for `obsrp benchmark`, pytest or the campaign.
ARGS ?=
# PyTorch can take several GB, so the tests that train agents are skipped unless this names it:
# `make test TORCH=torch`.
TORCH ?=

comma := ,
EXTRAS := test,lint,manual,marl,cluster,benchmarks$(if $(TORCH),$(comma)rl$(comma)test-rl)
TEST_READY := .venv-test/$(if $(TORCH),ready-with-torch,ready)
C_SOURCES := $(sort $(shell find csrc -name '*.c'))
C_HEADERS := $(sort $(shell find csrc -name '*.h'))
BINDINGS := $(wildcard obsrp/*.pyx obsrp/*.pxd)
COMPILED := setup.py pyproject.toml $(C_SOURCES) $(C_HEADERS) $(BINDINGS)
PACKAGED := $(shell find obsrp envs agents -type f ! -name '*.pyc' ! -name '*.so')
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Werror
# Where `make library` builds the core without Python.
CORE ?= build/core
# For a cross-compiled core: the ending of a program's name, and what runs such a program.
EXE ?=
RUN ?=
CFLAGS ?= -O2 $(WARNINGS)
CORE_FLAGS := -std=c11 -ffp-contract=off $(if $(EXE),,-pthread) -Icsrc
OBJECTS := $(C_SOURCES:csrc/%.c=$(CORE)/%.o)

.PHONY: run test test-env campaign lint manual library test-library clean

run: .venv-run/ready
	.venv-run/bin/obsrp benchmark $(ARGS)

test: test-env
	.venv-test/bin/python -m pytest --numprocesses=auto --maxprocesses=8 --dist=worksteal $(ARGS)

campaign: test-env
	.venv-test/bin/python tests/campaign.py --minutes 60 $(ARGS)

test-env: $(TEST_READY)

lint: test-env library
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	PATH="$(CURDIR)/.venv-test/bin:$$PATH" cython-lint $(BINDINGS)
	@.venv-test/bin/clang-format --dry-run --Werror $(C_SOURCES) $(C_HEADERS) tests/c/*.c benchmarks/*.c
	.venv-test/bin/python .ci/check_includes.py

manual: test-env
	PATH="$(CURDIR)/.venv-test/bin:$$PATH" mkdocs build

library: $(CORE)/libobsrp.a

test-library: $(patsubst tests/c/%.c,$(CORE)/%$(EXE),$(wildcard tests/c/*.c))
	for program in $^; do $(RUN) $$program || exit; done

clean:
	rm -rf .venv-run .venv-test build dist *.egg-info obsrp/*.so

$(CORE)/%.o: csrc/%.c $(C_HEADERS)
	@mkdir -p $(@D)
	@$(CC) $(CORE_FLAGS) $(CFLAGS) -c $< -o $@

# One object of the whole core, so that a name that is defined twice is an error here.
$(CORE)/libobsrp.a: $(OBJECTS)
	@$(CC) -r -nostdlib $^ -o $(CORE)/obsrp.o
	$(AR) rcs $@ $(CORE)/obsrp.o

$(CORE)/%$(EXE): tests/c/%.c $(CORE)/libobsrp.a
	$(CC) $(CORE_FLAGS) $(CFLAGS) $^ $(LDFLAGS) -lm -o $@

.venv-run/ready: $(COMPILED) $(PACKAGED)
	$(PYTHON) -m venv .venv-run
	.venv-run/bin/python -m pip install --quiet .
	touch $@

$(TEST_READY): $(COMPILED)
	$(PYTHON) -m venv .venv-test
	$(if $(TORCH),.venv-test/bin/python -m pip install --quiet --no-compile "$(TORCH)")
	.venv-test/bin/python -m pip install --quiet --no-compile --editable ".[$(EXTRAS)]"
	touch $@
