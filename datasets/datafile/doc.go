// Package datafile reads a researcher's own data: text tables, workbooks, and MATLAB, NumPy, HDF5
// and Parquet files. It goes by a file's content, and never by its name.
//
// # Text
//
// The header may have a row of units under it, or be a last comment such as "# t u y". Details such as
// "Rate,100" above it are passed over. Numbers may have a decimal comma, marks between thousands or
// Fortran's exponents, or be true and false. Wild values are judged for each series of a stacked file
// by itself.
//
// A matrix's name alone chooses all its channels. Of several levels of names from pandas, the one that
// tells the columns apart is used, or else all of them joined. In a LabVIEW file of more than ten
// segments, those whose times run on make one record.
//
// # Times
//
// The column of times is by default the first of these:
//
//  1. A column of dates, or else of times of day. Dates are joined with a column of times of day, or
//     with columns named hour and minute.
//  2. Rising durations, a rising column with a name such as time, date or ds, or a first column whose
//     unit is one of time.
//  3. A rising column with a name such as t, year or sampling_time, or an index.
//
// Years of two digits are put in the centuries that keep them in order and end by 2035, with a warning
// if any is before 1969. A time that misses the usual step by over 30% gets a warning, and it is an
// error if over a tenth do. Times without an offset may skip or repeat an hour on a Sunday on which
// Europe, North America, Australia or New Zealand change their clocks.
//
// Reading time grows linearly, as the benchmark Rows shows.
package datafile
