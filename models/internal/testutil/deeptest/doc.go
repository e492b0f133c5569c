// Package deeptest holds the tests that the neural, deep and state-space models must all
// pass. They shorten the fits; with the flag -defaults they do not.
package deeptest
