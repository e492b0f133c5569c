// Package graph turns an experiment into tasks: one for each stage and each combination
// of the axes that the stage depends on.
//
// A mapping on an axis has its own name as the field "name". Picking values of a dependent axis leaves
// out the tasks that have none of them. An exclusion applies to every stage that has all its axes, and
// to whatever needs the tasks that it drops. A stage that gathers results does not see a task that was
// left out. Labels are inherited by later stages.
package graph
