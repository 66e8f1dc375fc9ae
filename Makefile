CARGO := scripts/with-lapack.sh cargo

.PHONY: demo test

# Solve a sample matrix, and show the digits that LAPACK loses on it.
demo:
	$(CARGO) build --locked --release --package nj-cli
	@cat samples/one-to-eight.txt
	$(CARGO) run --locked --release --package nj-cli --quiet -- eig samples/one-to-eight.txt --compare

# Every test of the workspace, doctests included.
test:
	$(CARGO) test --locked --workspace
