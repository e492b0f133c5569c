// Package fingerprint hashes the code behind a stage or a model: the package that
// declares its options, every package of ours that this imports, and the versions of Go
// and of the other modules that they use.
//
// A stage or a model from another Go program is keyed on the sources that it supplies. Without them, or
// if it imports a package with neither sources nor a version, it is keyed on the whole executable.
package fingerprint
