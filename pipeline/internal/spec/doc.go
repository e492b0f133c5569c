// Package spec reads an experiment file, with the files that it extends and the
// command line's changes, and checks its shape.
//
// Parameters, axes and stages share one set of names. A setting from the command line applies to every
// included experiment that has the name, and one for a stage is written to its key "set". If the value
// in the file is text or null, a command gets a replacement such as 3.10 exactly as typed. Where it is
// text, that holds for a,b too, and only null unsets it. If it is a number, 1e-3 and 0.001 give the
// same task. An option that needs a number or a list always reads one.
//
// With --add, the other rows of a table come from the first of these that exists: the result that
// --beside names, the table's own option beside, NAME.json next to the file, the experiment's last
// whole run in the store, and the reference of the shipped experiment that it extends. If there is
// none, every row is computed.
package spec
