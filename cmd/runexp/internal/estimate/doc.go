// Package estimate says about how long a plan will take, and what that rests on.
//
// The estimate includes tasks that would run only if their inputs change, and excludes any wait in a
// cluster's queue. Each task's time comes from the first of these that exists:
//
//  1. The same task's last run, even with other options or code.
//  2. The mean of the stage's other tasks that share the most axis values with it.
//  3. The stage's mean in the reference result of the shipped experiment. For foell2019, the mean is by
//     data set and kind of model.
//
// Other tasks are reported as not known. A search's time is scaled to its budget.
package estimate
