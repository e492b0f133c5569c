// Package value is the tree that an experiment file is read into. Every node knows its
// place, and scalars are typed by runexp's rules. No other package sees the YAML library.
//
// A file may be in UTF-8, UTF-16 or UTF-32, with any line ending. The scalar 010 is refused as a
// number, since programs read it as either 8 or 10. A number that may be meant as text, such as 3.10,
// gets a warning when it goes to a command.
package value
