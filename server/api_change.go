package server

import (
	"context"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/search"
)

// change is what happened to one resource, in the words of the command line.
type change struct {
	Change string `json:"change"`
	shownResource
}

func (c change) statusCode() int {
	if c.Change == "added" {
		return http.StatusCreated
	}
	return http.StatusOK
}

func (s *Server) publish(ctx context.Context, c call) (change, error) {
	repo, err := s.named(c.PathValue("repo"))
	if err != nil {
		return change{}, err
	} else if repo.Err != nil {
		return change{}, errs.Newf(api.ErrUnavailable, "%w", repo.Err)
	}
	body := &uploadBody{source: c.Body, limit: s.config.MaxUpload, connection: http.NewResponseController(c.writer)}
	if c.ContentLength > body.limit {
		return change{}, body.tooLarge()
	}
	upload, err := uploadOf(c, body)
	var stored api.Stored
	if err == nil {
		stored, err = api.Put(ctx, repo.Repository, upload)
	}
	switch {
	case err != nil && body.err != nil:
		return change{}, body.err
	case errors.Is(err, api.ErrChecksum):
		return change{}, refusal{http.StatusUnprocessableEntity, "checksum", err.Error()}
	case errors.Is(err, io.ErrUnexpectedEOF):
		return change{}, errs.Invalidf("the upload was cut short")
	case err != nil:
		return change{}, err
	}
	answer := change{"added", s.show(c, located{stored.Resource, repo})}
	if stored.Unchanged {
		answer.Change = "unchanged"
	} else if stored.Replaced {
		answer.Change = "replaced"
	}
	return answer, nil
}

func uploadOf(c call, body io.Reader) (upload api.Upload, err error) {
	upload = api.Upload{Content: body, FileName: c.PathValue("file"), Name: c.query.Get("name"), Version: c.query.Get("version")}
	if strings.ContainsAny(upload.FileName, "/\\\x00") || strings.Trim(upload.FileName, ".") == "" {
		return upload, errs.Invalidf("%q is not the name of a file", upload.FileName)
	} else if upload.FileName == "-" {
		upload.FileName = ""
	}
	if c.query.Has("overwrite") {
		if upload.Overwrite, err = strconv.ParseBool(c.query.Get("overwrite")); err != nil {
			return upload, errs.Invalidf("the parameter overwrite must be true or false")
		}
	}
	if coordinates := c.query.Get("coordinates"); coordinates != "" {
		if upload.Coordinates, _, err = search.ParseCoordinates(coordinates + ":"); err != nil {
			return upload, err
		}
	}
	if checksum := c.query.Get("checksum"); checksum != "" {
		var known bool
		if upload.Digests, known = digest.ByLength(checksum); !known {
			return upload, errs.Invalidf("the parameter checksum must be a SHA-256, SHA-512, SHA-1 or MD5 in hex")
		}
	}
	if mediaType, parameters, _ := mime.ParseMediaType(c.Header.Get("Content-Type")); mediaType == "multipart/form-data" {
		upload.POM, upload.Content, err = readForm(multipart.NewReader(body, parameters["boundary"]))
	}
	return upload, err
}

// readForm stops at the file, which is not held in memory.
func readForm(form *multipart.Reader) (pom []byte, file io.Reader, err error) {
	part, err := form.NextPart()
	if err == nil && part.FormName() == "pom" {
		if pom, err = text.ReadAll(part, "the POM"); err != nil {
			return nil, nil, err
		}
		part, err = form.NextPart()
	}
	if err != nil || part.FormName() != "file" {
		return nil, nil, errs.Invalidf("the form must have the part \"file\", with at most the part \"pom\" before it")
	}
	return pom, part, nil
}

// uploadBody bounds an upload's size and its stalls, and remembers a failure that is the sender's.
type uploadBody struct {
	source      io.Reader
	limit, read int64
	connection  *http.ResponseController
	err         error
}

func (b *uploadBody) tooLarge() error {
	return refusal{http.StatusRequestEntityTooLarge, "limit", fmt.Sprintf("the upload is larger than the server's limit of %d bytes", b.limit)}
}

func (b *uploadBody) Read(p []byte) (int, error) {
	_ = b.connection.SetReadDeadline(time.Now().Add(stallTimeout)) // see allowTimeFor
	n, err := b.source.Read(p)
	switch b.read += int64(n); {
	case b.read > b.limit:
		b.err = b.tooLarge()
	case errors.Is(err, io.EOF):
		_ = b.connection.SetReadDeadline(time.Time{}) // storing may take longer, and would be cancelled
		return n, io.EOF
	case err != nil:
		b.err = errs.Invalidf("the upload was cut short")
	}
	return n, b.err
}

func (s *Server) retract(ctx context.Context, c call) (change, error) {
	repo, err := s.readable(c.PathValue("repo"))
	wanted := selectorOf(c.query)
	if err != nil {
		return change{}, err
	} else if wanted.version == "" {
		return change{}, errs.Invalidf("the parameter version is missing")
	}
	target, err := wanted.pick(ctx, []*hosted{repo})
	if err != nil {
		return change{}, err
	}
	exact := searchFor(wanted.name).OfType(target.Type).WithHash(target.Digests.SHA256)
	removed, err := api.Delete(ctx, repo.Repository, exact.Exactly(target.VersionFor(exact)))
	if err != nil {
		return change{}, err
	}
	return change{"removed", s.show(c, located{removed, repo})}, nil
}

type changes struct {
	Added   []shownResource `json:"added"`
	Changed []shownResource `json:"changed"`
	Removed []shownResource `json:"removed"`
}

func (s *Server) refresh(ctx context.Context, c call) (changes, error) {
	repo, err := s.readable(c.PathValue("repo"))
	if err != nil {
		return changes{}, err
	}
	found, err := repo.refresh(ctx)
	if err != nil {
		return changes{}, repositoryFault(err)
	}
	return changes{s.showAll(c, repo, found.Added), s.showAll(c, repo, found.Changed), s.showAll(c, repo, found.Removed)}, nil
}

type outcome struct {
	Message string `json:"message"`
}

func (s *Server) runAction(ctx context.Context, c call) (outcome, error) {
	actions, err := s.actions(ctx, c)
	if err != nil {
		return outcome{}, err
	}
	for _, action := range actions {
		if action.Name == c.PathValue("action") {
			done, err := action.Run(ctx)
			return outcome{s.scrubber.clean(done)}, err
		}
	}
	return outcome{}, errs.Newf(api.ErrNotFound, "there is no action %q here", c.PathValue("action"))
}
