package cli

import (
	"errors"
	"io/fs"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/repos/maven"
)

// The exit statuses.
const (
	statusDone        = 0
	statusNo          = 1
	statusBadInput    = 2
	statusFailed      = 3
	statusInterrupted = 130
)

// answerIsNo ends a command with status 1. Its text, which may be empty, goes to standard error.
type answerIsNo string

func (e answerIsNo) Error() string { return string(e) }

func exitStatus(err error) int {
	isAny := func(kinds ...error) bool {
		for _, kind := range kinds {
			if errors.Is(err, kind) {
				return true
			}
		}
		return false
	}
	switch {
	case isAny(api.ErrUnavailable, api.ErrChecksum, api.ErrUnauthorized, api.ErrOffline):
		return statusFailed
	case isAny(api.ErrInvalid, api.ErrUnsupported, api.ErrReadOnly, api.ErrConflict, api.ErrLimit, api.ErrNotRepositoryMatter, fs.ErrNotExist):
		return statusBadInput
	case isAny(api.ErrNotFound, maven.ErrMissingDependency) || errors.As(err, new(answerIsNo)):
		return statusNo
	}
	return statusFailed
}
