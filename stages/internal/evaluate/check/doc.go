// Package check is the stage that tests claims about scores.
//
// A claim about a value that its axis never has is a mistake, and one about a value that the command
// line has left out is skipped.
package check
