// Package significance holds the tests by which models are compared. Every p-value is two-sided.
//
// Wilcoxon's signed-rank test leaves out the zeros. It is exact up to 50 pairs, or 13 with ties, and
// otherwise normal with no continuity correction. Friedman's test is corrected for ties, which share
// their ranks.
package significance
