version: "2"
run:
  tests: true
linters:
  default: standard
  enable: [errorlint, gocritic, misspell, nilerr, revive, unconvert, unparam]
  settings:
    misspell:
      # Words of the field, and names fixed by other libraries.
      ignore-rules: [nd]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
