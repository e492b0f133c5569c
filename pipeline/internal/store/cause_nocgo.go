//go:build !cgo

package store

// Without cgo there is no SQLite, and openDatabase says so.
func causeOf(error) cause { return otherCause }
