# For example: make test TESTFLAGS="-race -run Item" PACKAGES=./escidoc
TESTFLAGS ?=
PACKAGES ?= ./...

.PHONY: build dist demo test lint

build:
	CGO_ENABLED=0 go build ./cmd/hatband

# For example: make dist PLATFORMS=linux/amd64 VERSION=1.2.0
dist:
	@scripts/dist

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
