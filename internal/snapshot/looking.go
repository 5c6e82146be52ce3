package snapshot

import "context"

type lookingKey struct{}

// OnlyLooking returns a context for a refresh that the user did not ask for. It reads a repository
// again, but rebuilds no index.
func OnlyLooking(ctx context.Context) context.Context {
	return context.WithValue(ctx, lookingKey{}, true)
}

// IsOnlyLooking reports whether the context came from [OnlyLooking].
func IsOnlyLooking(ctx context.Context) bool { return ctx.Value(lookingKey{}) != nil }
