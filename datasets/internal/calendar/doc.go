// Package calendar finds the measure of time on which a series is evenly spaced.
//
// A calendar is a rising sequence of ticks on a wall clock: every second, every day, the
// hours that a shop is open, the last day of every month. The position of a time is the
// number of its tick, so a regular series is one whose positions rise by a constant Step.
// Everything else, such as gaps and the times to come, follows from positions alone.
//
// These are some calendars, with their steps and their seasons in samples:
//
//	from 9:00 to 16:00 on weekdays    1 hour          8 and 40
//	from Monday to Friday             1 working day   5 and 260.9
//	every week                        7 days          52.18
//	on two fixed days of the month    0.5 months      24
//	on one day of the month           1 month         12
//
// A weekday or an hour that never occurs is taken as closed, with a warning unless it is only the
// weekend.
package calendar
