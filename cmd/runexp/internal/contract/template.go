package contract

import _ "embed"

// Template is a working model in Python, for a user to start from.
//
//go:embed template.py
var Template string
