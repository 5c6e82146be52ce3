package serverclient

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
	"path/filepath"
	"strconv"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/report"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// change is the server's answer to a put or a delete.
type change struct {
	Change string
	report.Resource
	Warnings []string
}

// Put spools the upload, so that it is checked before it is sent and can be sent again.
func (repo *repository) Put(ctx context.Context, upload api.Upload) (api.Stored, error) {
	spool, err := repo.fetcher.Cache().Create()
	if err != nil {
		return api.Stored{}, err
	}
	defer spool.Discard()
	form := multipart.NewWriter(spool)
	sum, err := writeForm(progress.With(ctx, nil), form, upload)
	if err != nil {
		return api.Stored{}, err
	}
	size, err := spool.Seek(0, io.SeekCurrent)
	if err != nil {
		return api.Stored{}, err
	}
	query := url.Values{"name": {upload.Name}, "version": {upload.Version}, "checksum": {sum.Digests.SHA256}, "overwrite": {strconv.FormatBool(upload.Overwrite)}}
	if !upload.Coordinates.IsZero() {
		query.Set("coordinates", upload.Coordinates.String())
	}
	answer, err := repo.send(ctx, "/"+url.PathEscape(filepath.Base(cmp.Or(upload.FileName, "-"))), query, fetch.Message{
		Method: http.MethodPut, Header: http.Header{"Content-Type": {form.FormDataContentType()}}, Body: spool, Size: size,
	})
	if err != nil {
		return api.Stored{}, errs.Outage(err) // only the repository itself can be what is not found
	}
	return api.Stored{Resource: repo.published(ctx, answer), Unchanged: answer.Change == "unchanged", Replaced: answer.Change == "replaced"}, nil
}

func writeForm(ctx context.Context, form *multipart.Writer, upload api.Upload) (sum digest.Sum, err error) {
	if upload.POM != nil {
		if err := form.WriteField("pom", string(upload.POM)); err != nil {
			return sum, err
		}
	}
	part, err := form.CreateFormField("file")
	if err == nil {
		sum, err = digest.Upload(ctx, part, upload)
	}
	if err != nil {
		return sum, err
	}
	return sum, form.Close()
}

// published returns what was stored as the index has it, or else as the answer tells of it: a repository
// that is write-only or cannot be listed has no index.
func (repo *repository) published(ctx context.Context, answer change) *api.Resource {
	r := &api.Resource{Type: answer.Type, Name: answer.Name, Digests: answer.Digests, Size: answer.Size, Repository: repo}
	var err error
	if r.Version, err = version.OSGi.Parse(answer.Version); err != nil {
		r.Version, _ = version.Maven.Parse(answer.Version) // it reads any text; "" stays no version
	}
	if coordinates, text, err := search.ParseCoordinates(answer.Coordinates); err == nil {
		r.Coordinates = coordinates
		r.ArtifactVersion, _ = version.Maven.Parse(text)
	}
	if answer.URL != "" && repo.catchUp(ctx) {
		copies, _ := api.FindAll(ctx, repo.index, search.Named(answer.Name).WithHash(answer.SHA256)) // the answer will do
		for _, indexed := range copies {
			if indexed.Version.String() == answer.Version && indexed.Coordinates.Normalized() == r.Coordinates.Normalized() {
				return indexed
			}
		}
	}
	return r
}

// catchUp reads the index after a change. The change has been made, so a failure is only a warning.
func (repo *repository) catchUp(ctx context.Context) bool {
	_, err := api.Refresh(ctx, repo.index)
	if err != nil {
		progress.Warn(ctx, "the change was made, but the index could not be read again: %v", err)
	}
	return err == nil
}

// Delete names the resource by all that tells it from its namesakes.
func (repo *repository) Delete(ctx context.Context, r *api.Resource) error {
	query := url.Values{"name": {r.Name}, "version": {r.Version.String()}, "type": {r.Type}, "id": {r.Digests.SHA256}}
	if !r.Coordinates.IsZero() && !r.ArtifactVersion.IsZero() {
		query.Set("name", r.Coordinates.String())
		query.Set("version", r.ArtifactVersion.String())
	}
	_, err := repo.send(ctx, "", query, fetch.Message{Method: http.MethodDelete})
	if errors.Is(err, api.ErrNotFound) { // someone else has replaced or removed it
		_, _ = api.Refresh(ctx, repo.index) // for the next try
	} else if err == nil {
		repo.catchUp(ctx)
	}
	return err
}

func (repo *repository) send(ctx context.Context, path string, query url.Values, message fetch.Message) (answer change, err error) {
	message.URL = repo.server + "/api/repos/" + repo.name + "/resources" + path + "?" + query.Encode()
	reply, err := repo.fetcher.Send(ctx, message)
	if err != nil {
		return answer, explain(reply, err)
	}
	if json.Unmarshal(reply.Body, &answer) != nil || answer.Change == "" {
		return answer, errs.Newf(api.ErrUnavailable, "%s did not answer as a caprepo server does, so the change may not have been made", repo.server)
	}
	for _, warning := range answer.Warnings {
		progress.Warn(ctx, "%s: %s", repo.Name(), warning)
	}
	return answer, nil
}

// explain gives a refusal the server's own words and kind.
func explain(reply fetch.Reply, err error) error {
	var problem struct{ Kind, Message string }
	if json.Unmarshal(reply.Body, &problem) != nil || problem.Message == "" {
		return errs.Outage(err) // whatever answered 404, it was not the repository
	}
	kind := map[string]error{
		"not-found": api.ErrNotFound, "unsupported": api.ErrUnsupported, "read-only": api.ErrReadOnly, "conflict": api.ErrConflict,
		"checksum": api.ErrChecksum, "unauthorized": api.ErrUnauthorized, "limit": api.ErrLimit, "invalid": api.ErrInvalid,
	}[problem.Kind]
	if problem.Kind == "unauthorized" {
		problem.Message += "; give the write token as the key token, or with --repo in $CAPREPO_TOKEN"
	}
	return errs.Newf(cmp.Or(kind, api.ErrUnavailable), "%s", problem.Message)
}
