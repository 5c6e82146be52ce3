// Package errs defines the kinds of failure, below every package that reports one.
// Package api exports them and says what each means.
package errs

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
)

// The kinds of failure.
var (
	ErrNotFound     = errors.New("not found")
	ErrUnsupported  = errors.ErrUnsupported
	ErrReadOnly     = errors.New("read-only")
	ErrConflict     = errors.New("conflict")
	ErrChecksum     = errors.New("checksum mismatch")
	ErrUnauthorized = errors.New("unauthorized")
	ErrOffline      = errors.New("offline")
	ErrUnavailable  = errors.New("unavailable")
	ErrLimit        = errors.New("limit exceeded")
	ErrInvalid      = errors.New("invalid input")
)

type kinded struct{ kind, cause error }

func (e *kinded) Error() string   { return e.cause.Error() }
func (e *kinded) Unwrap() []error { return []error{e.kind, e.cause} }

// Newf formats like fmt.Errorf and marks the result as kind, without adding to its text.
func Newf(kind error, format string, args ...any) error {
	return &kinded{kind, fmt.Errorf(format, args...)}
}

// Invalidf reports bad input.
func Invalidf(format string, args ...any) error { return Newf(ErrInvalid, format, args...) }

const overwriteAdvice = "; raise the version, or ask to overwrite it"

// Occupiedf reports a put of other bytes under a version that exists, and adds what to do.
func Occupiedf(format string, args ...any) error {
	return Newf(ErrConflict, format+overwriteAdvice, args...)
}

// IsOccupied reports an error of [Occupiedf]. It goes by the text, which is all that a server passes on.
func IsOccupied(err error) bool {
	return errors.Is(err, ErrConflict) && strings.HasSuffix(err.Error(), overwriteAdvice)
}

// Outage turns "not found" into "unavailable", for a file that a repository promised to have.
// Other errors pass through.
func Outage(err error) error {
	if errors.Is(err, ErrNotFound) {
		return Newf(ErrUnavailable, "%s", err.Error())
	}
	return err
}

// OfDisk reports whether the file system failed, so that a file's content is not to blame.
func OfDisk(err error) bool {
	_, ok := errors.AsType[*fs.PathError](err)
	return ok
}
