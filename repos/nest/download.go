package nest

import (
	"cmp"
	"context"
	"errors"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/nestbundle"
)

func (repo *server) Fetch(ctx context.Context, r *api.Resource) (string, error) {
	id, checked := r.Properties[identifierProperty], false
	check := func(file fetch.File) error {
		checked = true
		return repo.check(ctx, file, id)
	}
	// Published bundles never change. The request has no digest, with which the signature would not be kept.
	request := fetch.Request{URL: r.URL, Name: id + ".jar", MaxAge: fetch.Forever, KeepHeaders: signatureHeaders(), Check: check}
	file, err := repo.fetcher.Get(ctx, request)
	if err == nil && !checked {
		// The copy may date from when signatures were skipped, or were made with an older key.
		if err = check(file); errors.Is(err, api.ErrChecksum) && !repo.fetcher.Offline() {
			file, err = repo.getAgain(ctx, request)
		}
	}
	if err = cmp.Or(err, file.Sum.Verify(id, api.Digests{SHA256: r.Digests.SHA256}, 0)); err != nil {
		return "", err
	}
	return file.Path, nil
}

// getAgain downloads whole, as an answer of "not modified" brings no new signature. If that fails, the
// old copy stays for readers with other settings.
func (repo *server) getAgain(ctx context.Context, request fetch.Request) (fetch.File, error) {
	cache := repo.fetcher.Cache()
	old := cache.Answer(request.URL)
	cache.Forget(request.URL)
	file, err := repo.fetcher.Get(ctx, request)
	if err != nil {
		err = errors.Join(err, cache.SetAnswer(request.URL, old))
	}
	return file, err
}

func (repo *server) check(ctx context.Context, file fetch.File, id string) error {
	if !repo.config.SkipSignatures {
		if err := repo.verifySignature(ctx, file, id); err != nil {
			return err
		}
	}
	b, err := readBundle(file.Path, id+".jar", repo.config.Strict)
	if err != nil {
		return err
	}
	if b.ID.String() != id {
		return errs.Newf(api.ErrChecksum, "the server sent %s in place of %s", b.ID, id)
	}
	return blameBundle(checkMirrorable(b))
}

func checkMirrorable(b *nestbundle.Bundle) error {
	for _, external := range b.Externals {
		for _, download := range external.Downloads() {
			if download.Digests.SHA256 == "" {
				return errs.Invalidf("%s gives no SHA-256 for %s, as a bundle on a server must", b.ID, location.Redact(download.URI))
			}
		}
	}
	return nil
}

func (repo *server) locateExternal(download nestbundle.Download) (*fetch.Fetcher, string) {
	return repo.fetcher, location.Child(repo.url, "external/mirror/"+digest.Text(download.URI)+"/"+download.Digests.SHA256).String()
}
