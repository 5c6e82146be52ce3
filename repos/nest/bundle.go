package nest

import (
	"context"
	"errors"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/nestbundle"
)

// badBundleError is a bundle that can never be loaded. Only such a one may be passed over: the same kinds
// of error also come from a wrong setting, which must not lead to an older version.
type badBundleError struct{ error }

func (e badBundleError) Unwrap() error { return e.error }

func isBadBundle(err error) bool { return errors.As(err, new(badBundleError)) }

// blameBundle marks an error from examining a jar, unless the disk failed.
func blameBundle(err error) error {
	if (errors.Is(err, api.ErrInvalid) || errors.Is(err, api.ErrLimit)) && !errs.OfDisk(err) {
		return badBundleError{err}
	}
	return err
}

func readBundle(path, name string, strict bool) (*nestbundle.Bundle, error) {
	b, err := nestbundle.ReadFile(path, name, strict)
	return b, blameBundle(err)
}

func fetchBundle(ctx context.Context, r *api.Resource) (path string, b *nestbundle.Bundle, err error) {
	if path, err = api.Fetch(ctx, r); err == nil {
		b, err = readBundle(path, path, false)
	}
	return path, b, err
}
