// Package season finds the seasons of a series, and their pattern.
//
// Without dates, a season is guessed by an analysis of variance. The guess finds one season, of up to
// 1,000 samples, that the record holds 2½ times.
package season
