// Package records turns data files into evenly spaced records for training and testing. It picks
// the columns and rows, resamples, fills gaps, cuts each record in two, and appends the future.
//
// # Columns and gaps
//
// In a column's name, case, padding and a unit in brackets matter only if they tell two columns apart.
// In a table without times, an empty row is a gap. A series starts at its first value. Automatic
// interpolation fills the outputs' shortest gaps first, and the test outputs are never filled. A gap in
// a past input takes the last value before it, and never a later one.
//
// # Resampling
//
// Each row goes to exactly one sample: the nearest if rows come about a step apart, and otherwise the
// period that holds it. A first or last period that the rows cover only in part is left out, and a sum
// that lacks some of its rows gets a warning.
//
// # Records
//
// A file's record has the file's name, without its extension and with as many folders as tell it from
// the rest. The names of a file and of a record within it combine, as in monday/2. The rows of
// different records may be interleaved. Columns are found by their names in the first file. A warning
// names a record that has other column names, another step or no values, and a test record that repeats
// training samples. A record that is too short to cut is trained on whole, with a warning. A value of
// "where" that no row has is an error.
//
// # The future
//
// Rows of the future's file that are dated before the end of the data are left out. If its times do not
// continue the data at all, a warning says that its rows are taken as the next samples, though the
// command predict refuses dates that are all past. The file extends the records that it names. Without
// that column, it serves every record that its dates continue, or else all of a stacked file, or the
// last of several files. A warning names the series left out.
//
// # Inputs from dates and text
//
// The hour becomes the sines and cosines of the first four harmonics of the day, and the month those of
// the first three harmonics of the year. The weekday becomes an indicator of each day but Monday. All
// follow the local clock. By default a part is used if its cycle is longer than the step and fits into
// the training part. A holiday that is moved off a weekend counts on both days.
//
// Each category of the training part but the first in alphabetical order becomes an indicator. After
// resampling, that is the category's share of the rows.
package records
