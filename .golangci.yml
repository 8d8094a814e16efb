version: "2"
run:
  timeout: 10m
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - gocognit
    - lll
    - misspell
    - nilerr
    - noctx
    - nolintlint
    - unconvert
    - unparam
    - wastedassign
  settings:
    gocognit:
      min-complexity: 25
    lll:
      line-length: 120
      tab-width: 4
    staticcheck:
      dot-import-whitelist:
        - github.com/stemma-graph/stemma/testdata/testenv
  exclusions:
    generated: disable
    rules:
      # An example shows the call, not the tidying up.
      - path: _test\.go
        source: '^\s*defer (os\.RemoveAll|\w+\.Close|tx\.Rollback)\('
        linters: [errcheck]
formatters:
  enable:
    - gofmt
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
