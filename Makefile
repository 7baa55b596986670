# `make run` prints the benchmark and `make test` runs the tests, each from a virtual environment
# of its own. CONTRIBUTING.md describes the rest.

PYTHON ?= python3
# Arguments for `obsrp benchmark` or for pytest.
ARGS ?=
# PyTorch can take several GB, so the tests that train agents are skipped unless this names it:
# `make test TORCH=torch`.
TORCH ?=

comma := ,
EXTRAS := test,lint,mip,cluster,benchmarks$(if $(TORCH),$(comma)rl)
TEST_READY := .venv-test/$(if $(TORCH),ready-with-torch,ready)
C_SOURCES := $(wildcard csrc/*/*.c)
COMPILED := setup.py pyproject.toml $(C_SOURCES) $(wildcard csrc/*/*.h obsrp/*.pyx obsrp/*.pxd)
PACKAGED := $(shell find obsrp envs agents -type f ! -name '*.pyc' ! -name '*.so')
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Werror

.PHONY: run test test-env lint clean

run: .venv-run/ready
	.venv-run/bin/obsrp benchmark $(ARGS)

test: test-env
	.venv-test/bin/python -m pytest --numprocesses=auto --maxprocesses=8 --dist=worksteal $(ARGS)

test-env: $(TEST_READY)

lint: test-env
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	PATH="$(CURDIR)/.venv-test/bin:$$PATH" cython-lint obsrp/*.pyx obsrp/*.pxd
	.venv-test/bin/clang-format --dry-run --Werror csrc/*/*.[ch]
	@for source in $(C_SOURCES); do \
	    $(CC) -std=c11 -O2 $(WARNINGS) -Icsrc -c $$source -o /dev/null || exit 1; \
	done

clean:
	rm -rf .venv-run .venv-test build dist *.egg-info obsrp/*.so

.venv-run/ready: $(COMPILED) $(PACKAGED)
	$(PYTHON) -m venv .venv-run
	.venv-run/bin/python -m pip install --quiet .
	touch $@

$(TEST_READY): $(COMPILED)
	$(PYTHON) -m venv .venv-test
	$(if $(TORCH),.venv-test/bin/python -m pip install --quiet --no-compile "$(TORCH)")
	.venv-test/bin/python -m pip install --quiet --no-compile --editable ".[$(EXTRAS)]"
	touch $@
