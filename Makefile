# For example: make test TESTFLAGS="-race -run Item" PACKAGES=./escidoc
TESTFLAGS ?=
PACKAGES ?= ./...

.PHONY: build demo test lint

build:
	CGO_ENABLED=0 go build ./cmd/hatband

demo:
	@scripts/prerequisites
	@$(MAKE) --no-print-directory build
	@exec ./hatband demo

test:
	@scripts/prerequisites --python
	@scripts/venv
	@exec scripts/test $(TESTFLAGS) $(PACKAGES)

lint:
	@scripts/lint
