export CGO_ENABLED := 0

.PHONY: build demo test race lint bench bench-features

build:
	go build -o stemma ./cmd/stemma

demo:
	go run ./cmd/stemma demo

test:
	go test ./...

race:
	CGO_ENABLED=1 go test -race ./...

# testdata/testenv is named because ./... passes over testdata.
lint:
	golangci-lint run ./... ./testdata/testenv

# QUADS is the size of the comparison with Virtuoso; see docs/performance.md.
QUADS ?= 20000000
bench:
	go test ./cmd/internal/generate -run '^TestBesideVirtuoso$$' -v -timeout 0 -quads $(QUADS)

bench-features:
	go test ./cmd/internal/generate -run '^$$' -bench . -timeout 60m
