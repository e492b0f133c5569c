// Package narx turns a one-step regressor into a dynamic model. It builds the lagged
// rows to train on, and feeds predictions back by each of the propagation methods.
//
// A seasonal lag that is longer than half the training part is left out. A forecast needs a past
// without gaps as far back as the deepest lag, or else starts earlier. A negative variance from the
// Taylor expansion is raised to zero, and counted.
package narx
