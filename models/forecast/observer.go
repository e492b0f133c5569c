package forecast

import (
	"context"
	"fmt"
)

// An Observer hears from a running fit.
type Observer interface {
	Warn(message string)
	Progress(done, total int)
}

type observerKey struct{}

// Observe returns a context whose warnings and progress go to o.
func Observe(ctx context.Context, o Observer) context.Context {
	return context.WithValue(ctx, observerKey{}, o)
}

// Warn tells the context's Observer of something that the user should know.
func Warn(ctx context.Context, format string, args ...any) {
	if o, ok := ctx.Value(observerKey{}).(Observer); ok {
		o.Warn(fmt.Sprintf(format, args...))
	}
}

// Progress tells the context's Observer how far a fit has come.
func Progress(ctx context.Context, done, total int) {
	if o, ok := ctx.Value(observerKey{}).(Observer); ok {
		o.Progress(done, total)
	}
}
