// Package content finds and hashes the files that an experiment names, and notices when they change.
//
// In a pattern, wildcards work as in a shell, and ** stands for any number of folders. Matches are
// sorted, and a pattern must have at least one. A file that has the pattern's exact name is taken as it
// is.
//
// A folder counts by its names, empty folders and links as well as its files, and a pattern by the
// names that it matches. A dangling link counts by its text, and a cycle is an error.
//
// A task fails if one of its files is written while it runs, even back to the old content. If a mode
// changes, a file is moved away and back, or files come and go in a named folder, the result is used
// with a warning and is not cached.
package content
