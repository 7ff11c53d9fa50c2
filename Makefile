# For example: make test TESTFLAGS="-race -run Item" PACKAGES=./escidoc
TESTFLAGS ?=
PACKAGES ?= ./...

# The program is built without cgo. When all else is too, each package is compiled once.
export CGO_ENABLED ?= $(if $(filter -race,$(TESTFLAGS) $(GOFLAGS)),1,0)

.PHONY: build dist check-dist demo test-tools test faults fuzz bench lint

# Without OpenSeadragon the program lacks only deep zoom, so the build goes on.
build:
	@scripts/viewer || echo "Building without deep zoom." >&2
	CGO_ENABLED=0 go build ./cmd/hatband

# For example: make dist PLATFORMS=linux/amd64 VERSION=1.2.0
dist:
	@scripts/dist

# Builds a release from a clone and runs it, then follows docs/operate/operations.md.
check-dist:
	@scripts/prerequisites
	@scripts/check-dist
	@go test ./cmd/hatband -count 1 -timeout 0 -run '^TestOperationsManual$$' -args -manual

demo:
	@scripts/prerequisites
	@$(MAKE) --no-print-directory build
	@exec ./hatband demo

test-tools:
	@scripts/prerequisites --python
	@scripts/venv
	@scripts/viewer

test: test-tools
	@exec scripts/test $(TESTFLAGS) $(PACKAGES)

# For example: make fuzz FUZZTIME=10m FUZZ=Parse PACKAGES=./internal/format/cql
fuzz:
	@scripts/fuzz '$(or $(FUZZTIME),2m)' '$(or $(FUZZ),.)' $(PACKAGES)

# Every fault at every call of every write; make test tries a sample. See docs/reference/guarantees.md.
faults:
	@scripts/prerequisites
	@HATBAND_FAULTS=all exec scripts/test ./internal/testkit/proof/faults -count 1 -timeout 0 -v $(TESTFLAGS)

# For example: make bench ROWS=warm,cold ITEMS=1000 KEEP=/tmp/bench. See docs/reference/performance.md.
# With -bench, go test prints as the run goes on. With TMPDIR set, its files are on a disk.
bench:
	@scripts/prerequisites
	@TMPDIR=$${TMPDIR:-/tmp} exec scripts/test ./internal/testkit/bench -timeout 0 -run '^TestBench$$' -bench '^$$' -args -full -rows='$(ROWS)' \
		-items='$(or $(ITEMS),0)' -file-mib='$(or $(FILE_MIB),0)' -keep='$(abspath $(KEEP))' -profile='$(abspath $(PROFILE))'

lint:
	@scripts/lint
