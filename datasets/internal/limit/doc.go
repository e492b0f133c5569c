// Package limit bounds what reading one file may cost.
//
// Sizes are checked before memory is taken. A file may hold a quarter as many values as the bytes that
// it may unpack to, and at most 100 million. A sheet's cell counts four times, a text in Parquet three
// times, and a line of text twice. With the samples that its times skip, a series may have 10 times as
// many samples as rows, plus 1,000.
package limit
