// Package pyfiles knows how Python finds the modules that an experiment lists.
//
// The .pyc files of listed modules are deleted before a command starts, because Python can miss a quick
// edit.
package pyfiles
