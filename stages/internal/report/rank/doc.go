// Package rank is the stage that compares many models over many data sets.
//
// An axis that is neither ranked across nor summarised gets a ranking for each of its values. A tie
// counts as half a win. The interval of a ratio is a percentile bootstrap over the data sets.
package rank
