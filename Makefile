CARGO := scripts/with-lapack.sh cargo
PREFIX ?= /usr/local
TARGET_DIR := $(or $(CARGO_TARGET_DIR),target)

.PHONY: demo test install

# Solve a sample matrix, and show the digits that LAPACK loses on it.
demo:
	$(CARGO) build --locked --release --package nj-cli
	@cat samples/one-to-eight.txt
	$(CARGO) run --locked --release --package nj-cli --quiet -- eig samples/one-to-eight.txt --compare

# Every test of the workspace, doctests included, then those in C, Fortran and Python.
# With `--examples` the features are those of the tests, so the library is not built again.
test:
	$(CARGO) test --locked --workspace
	$(CARGO) build --locked --workspace --lib --bins --examples
	scripts/test-c.sh "$(TARGET_DIR)/debug"
	scripts/test-python.sh "$(TARGET_DIR)/debug"

# The command, the C library with its header and Fortran module, and the stand-in for LAPACK.
install:
	$(CARGO) build --locked --release --package nj-cli --package nj-c --package nj-lapack
	DESTDIR="$(DESTDIR)" scripts/install-built.sh "$(TARGET_DIR)/release" "$(PREFIX)"
