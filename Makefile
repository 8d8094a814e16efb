export CGO_ENABLED := 0

.PHONY: build dist demo fuzz test spark test-spark race lint bench bench-virtuoso bench-duckdb bench-servers bench-features

build:
	go build -o stemma ./cmd/stemma

# An archive and a Python wheel for each platform in dist/, and their checksums. Needs tar and zip, and for the wheels
# Python 3.11 with pip, which fetches hatchling. WHEELS=no leaves them out.
PYTHON ?= python3
WHEELS ?= yes
VERSION ?= $(shell git describe --tags --always --dirty)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
DISTFLAGS ?= -trimpath -ldflags '-s -w -X github.com/stemma-graph/stemma/cmd/internal/cli.release=$(VERSION)'
dist:
	@for tool in go tar $(if $(filter windows/%,$(PLATFORMS)),zip); do \
		command -v $$tool >/dev/null || { echo "make dist needs $$tool" >&2; exit 1; }; \
	done
	@[ $(WHEELS) = no ] || $(PYTHON) -c 'import pip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		echo "the wheels need Python 3.11 or later with pip; name it in PYTHON=, or leave them out with WHEELS=no" >&2; \
		exit 1; }
	rm -rf dist
	set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*}; arch=$${platform#*/}; name=stemma-$(VERSION)-$$os-$$arch; \
		mkdir -p dist/$$name; \
		GOOS=$$os GOARCH=$$arch go build $(DISTFLAGS) -o dist/$$name/ ./cmd/stemma; \
		[ $(WHEELS) = no ] || STEMMA_WHEEL_BINARY="$$(echo "$$PWD"/dist/$$name/stemma*)" STEMMA_WHEEL_PLATFORM=$$platform \
			STEMMA_WHEEL_VERSION=$(VERSION) $(PYTHON) -m pip wheel --quiet --no-deps --wheel-dir dist ./cmd/python; \
		cp -R LICENSE README.md docs dist/$$name; \
		if [ $$os = windows ]; then (cd dist && zip -qr $$name.zip $$name); else tar -C dist -czf dist/$$name.tar.gz $$name; fi; \
		rm -r dist/$$name; \
	done
	cd dist && $$(command -v sha256sum || echo shasum -a 256) stemma-* > SHA256SUMS

demo:
	go run ./cmd/stemma demo

test:
	go test -timeout 25m ./...

# A Spark master, two workers and the Connect server on sc://127.0.0.1:15002, until Ctrl-C. Needs Java and pyspark.
spark:
	go run ./testdata/testenv/spark

# All tests on Spark, of which make test runs a few minutes. STEMMA_SPARK_URL names a running server to use.
test-spark:
	STEMMA_SPARK=all go test -p 1 -timeout 3h -run Spark $$(git grep -l '^func Test.*Spark' -- '*_test.go' | \
		xargs -n 1 dirname | sort -u | sed 's|^|./|')

# Each fuzz target in turn, for FUZZTIME. Unless it is cut short, minimising new inputs takes nearly all of that.
FUZZTIME ?= 2m
fuzz:
	set -e; for file in $$(git grep -l '^func Fuzz' -- '*_test.go'); do \
		for target in $$(sed -n 's/^func \(Fuzz[A-Za-z]*\).*/\1/p' $$file); do \
			go test ./$$(dirname $$file) -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 10x; \
		done; \
	done

race:
	CGO_ENABLED=1 go test -race -timeout 40m ./...

# testdata/testenv is named because ./... passes over testdata.
lint:
	golangci-lint run ./... ./testdata/testenv/...

# The comparisons with peers; see docs/performance.md. QUADS is the size of the one with Virtuoso.
QUADS ?= 20000000
BENCH = go test ./cmd/internal/bench -v -timeout 0
bench: bench-virtuoso bench-duckdb bench-servers

bench-virtuoso:
	$(BENCH) -run '^TestBesideVirtuoso$$' -quads $(QUADS)

bench-duckdb:
	$(BENCH) -run '^TestBesideDuckDB$$' -quads 10000000
	$(BENCH) -run '^TestMappingBesideDuckDB$$' -rows 500000

bench-servers:
	STEMMA_TEST_JAVA_FULL_SPEED=true $(BENCH) -run '^TestPushBesideCurl$$' -quads 500000
	$(BENCH) -run '^TestBesideTimeAgnosticLibrary$$'

bench-features:
	go test ./cmd/internal/bench -run '^$$' -bench . -timeout 60m
