package nest

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"net/textproto"
	"net/url"
	"slices"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/nestbundle"
	"github.com/caprepo/caprepo/search"
)

// parseSecret returns nil if there are no credentials.
func parseSecret(key, secret string) ([]byte, error) {
	if key+secret == "" {
		return nil, nil
	}
	_, keyErr := decodeBase64(key)
	decoded, secretErr := decodeBase64(secret)
	if key == "" || len(decoded) == 0 || keyErr != nil || secretErr != nil {
		return nil, errs.Invalidf("publishing needs both an API key and an API secret, in URL-safe base64")
	}
	return decoded, nil
}

func (repo *server) Put(ctx context.Context, upload api.Upload) (stored api.Stored, err error) {
	file, err := repo.fetcher.Cache().Create()
	if err != nil {
		return stored, err
	}
	defer file.Discard()
	b, sum, err := receive(ctx, file, upload, repo.config.Strict)
	if err != nil {
		return stored, err
	}
	if err := checkMirrorable(b); err != nil {
		return stored, err
	}
	if stored, err = repo.compareWithPublished(ctx, b.ID, sum); err != nil || stored.Unchanged {
		return stored, err
	}
	if stored.Replaced && !upload.Overwrite {
		return api.Stored{}, conflict(b.ID)
	}
	target, err := repo.allocate(ctx, b.ID, upload.Overwrite)
	if err == nil {
		err = repo.send(ctx, target, b.ID, io.NewSectionReader(file, 0, sum.Size))
	}
	if err != nil {
		return api.Stored{}, errs.Outage(err)
	}
	stored.Resource = repo.resourcesOf([]string{b.ID.String()})[0]
	repo.fetcher.Cache().Forget(stored.Resource.URL)
	_, _ = repo.Refresh(ctx) // the bundle is published whether or not the server has indexed it yet
	return stored, nil
}

func (repo *server) compareWithPublished(ctx context.Context, id nestbundle.Identifier, sum digest.Sum) (stored api.Stored, err error) {
	if _, err := repo.Refresh(ctx); err != nil {
		return stored, err
	}
	if stored.Resource, err = repo.published(ctx, id); stored.Resource == nil {
		return stored, err
	}
	repo.fetcher.Cache().Forget(stored.Resource.URL) // someone may have overwritten it
	path, err := api.Fetch(ctx, stored.Resource)
	if err != nil {
		return stored, err
	}
	held, err := digest.File(path, api.Digests{})
	stored.Unchanged = held.Digests.SHA256 == sum.Digests.SHA256
	stored.Replaced = !stored.Unchanged
	return stored, err
}

// allocate asks where to send a bundle, and waits for a bounded time while the server is busy.
func (repo *server) allocate(ctx context.Context, id nestbundle.Identifier, overwrite bool) (*url.URL, error) {
	u := location.Child(repo.url, "bundle/upload/allocate")
	u.RawQuery = fmt.Sprintf("bundleid=%s&overwrite=%t", id, overwrite)
	rawKey, _ := decodeBase64(repo.config.APIKey) // checked by parseSecret
	key, mac := base64.RawURLEncoding.EncodeToString(rawKey), hmac.New(sha256.New, repo.secret)
	mac.Write([]byte(http.MethodPost + u.String() + key))
	header := http.Header{}
	header.Set("NestAPIKey", key)
	header.Set("NestRequestMAC", base64.RawURLEncoding.EncodeToString(mac.Sum(nil)))
	const mostRounds, longestWait = 10, 60 // seconds
	for round := 1; ; round++ {
		reply, err := repo.fetcher.Send(ctx, fetch.Message{Method: http.MethodPost, URL: u.String(), Header: header})
		answer := struct {
			UploadURL, Error string
			Seconds          float64
		}{Seconds: 1}
		_ = json.Unmarshal(reply.Body, &answer) // a failure need not be JSON
		switch {
		case err == nil && answer.UploadURL == "":
			return nil, errs.Newf(api.ErrUnavailable, "%s did not say where to upload", location.Redact(u.String()))
		case err == nil:
			return repo.fetcher.Resolve(u, answer.UploadURL)
		case answer.Error != "try_again" || round == mostRounds || answer.Seconds > longestWait:
			return nil, err
		}
		select {
		case <-time.After(time.Duration(answer.Seconds * float64(time.Second))):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// send spools the form, so that its size is known and a retry can read it again.
func (repo *server) send(ctx context.Context, target *url.URL, id nestbundle.Identifier, content io.Reader) error {
	body, err := repo.fetcher.Cache().Create()
	if err != nil {
		return err
	}
	defer body.Discard()
	var frame bytes.Buffer // writing to it does not fail
	form := multipart.NewWriter(&frame)
	_, _ = form.CreatePart(textproto.MIMEHeader{
		"Content-Disposition": {multipart.FileContentDisposition("file", id.String()+".jar")}, "Content-Type": {"application/java-archive"},
	})
	head := slices.Clone(frame.Bytes())
	frame.Reset()
	_ = form.Close()
	size, err := io.Copy(body, io.MultiReader(bytes.NewReader(head), content, &frame))
	if err != nil {
		return err
	}
	_, err = repo.fetcher.Send(ctx, fetch.Message{
		Method: http.MethodPost, URL: target.String(), Header: http.Header{"Content-Type": {form.FormDataContentType()}}, Body: body, Size: size,
	})
	return err
}

// published returns the resource of an identifier, or nil.
func (repo *server) published(ctx context.Context, id nestbundle.Identifier) (*api.Resource, error) {
	found, err := repo.Find(ctx, search.Named(id.String()))
	if len(found) == 0 {
		return nil, err
	}
	return found[0], nil
}
