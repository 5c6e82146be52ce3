package nest

import (
	"context"
	"crypto"
	"crypto/rsa"
	"encoding/base64"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/nestindex"
)

const (
	signatureHeader = "Nest-Bundle-Signature"
	versionSuffix   = "-Version"
	storedPrefix    = "X-Goog-Meta-" // what an object store puts before the headers that it was given
)

func signatureHeaders() []string {
	return []string{signatureHeader, signatureHeader + versionSuffix, storedPrefix + signatureHeader, storedPrefix + signatureHeader + versionSuffix}
}

func decodeBase64(text string) ([]byte, error) {
	return base64.RawURLEncoding.DecodeString(strings.TrimRight(strings.TrimSpace(text), "="))
}

func (repo *server) verifySignature(ctx context.Context, file fetch.File, id string) error {
	header := signatureHeader
	if file.Header[header] == "" {
		header = storedPrefix + header
	}
	signature, decodeErr := decodeBase64(file.Header[header])
	keyVersion, versionErr := strconv.Atoi(file.Header[header+versionSuffix])
	switch {
	case len(signature) == 0 || decodeErr != nil || versionErr != nil:
		return errs.Newf(api.ErrChecksum, "%s came without a readable signature; if this server does not sign, configure it to skip signatures", id)
	case keyVersion < repo.config.MinSignatureVersion:
		return errs.Newf(api.ErrChecksum, "%s is signed with key %d, but the oldest accepted is %d", id, keyVersion, repo.config.MinSignatureVersion)
	}
	key, err := repo.key(ctx, keyVersion)
	if err != nil {
		return err
	}
	hash, _ := hex.DecodeString(file.Sum.Digests.SHA256) // a wrong hash fails below
	if rsa.VerifyPKCS1v15(key, crypto.SHA256, hash, signature) != nil {
		return errs.Newf(api.ErrChecksum, "%s does not match its signature by key %d", id, keyVersion)
	}
	return nil
}

func (repo *server) key(ctx context.Context, keyVersion int) (*rsa.PublicKey, error) {
	if repo.config.SignatureKey != nil {
		return repo.config.SignatureKey, nil
	}
	url := location.Child(repo.url, "bundle_signature_key/"+strconv.Itoa(keyVersion)).String()
	read := func(file fetch.File) (*rsa.PublicKey, error) {
		key, err := nestindex.ReadKey(file.Path, location.Redact(url))
		if err != nil {
			return nil, errs.Newf(api.ErrUnavailable, "%w", err)
		}
		return key, nil
	}
	file, err := repo.fetcher.Get(ctx, fetch.Request{URL: url, MaxAge: fetch.Forever, Check: func(file fetch.File) error {
		_, err := read(file)
		return err
	}})
	if err != nil {
		return nil, errs.Outage(err)
	}
	return read(file)
}
