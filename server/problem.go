package server

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/repos/maven"
)

// refusal is a failure that the server words and classifies itself.
type refusal struct {
	status        int
	kind, message string
}

func (r refusal) Error() string { return r.message }

// problem is a failure as clients see it.
type problem struct {
	Status  int    `json:"status"`
	Kind    string `json:"kind"`
	Message string `json:"message"`
}

func classify(err error) (status int, kind string) {
	if own, ok := errors.AsType[refusal](err); ok {
		return own.status, own.kind
	}
	// Outages come first: joined with "not found", one still makes the answer unknown.
	for _, class := range []struct {
		err    error
		status int
		kind   string
	}{
		{context.DeadlineExceeded, http.StatusGatewayTimeout, "timeout"},
		{context.Canceled, http.StatusServiceUnavailable, "unavailable"},
		{api.ErrUnavailable, http.StatusBadGateway, "unavailable"},
		{api.ErrUnauthorized, http.StatusBadGateway, "unavailable"}, // the server's credentials, not the caller's
		{api.ErrChecksum, http.StatusBadGateway, "checksum"},
		{api.ErrOffline, http.StatusServiceUnavailable, "offline"},
		{api.ErrReadOnly, http.StatusMethodNotAllowed, "read-only"},
		{api.ErrUnsupported, http.StatusNotImplemented, "unsupported"},
		{api.ErrConflict, http.StatusConflict, "conflict"},
		{api.ErrLimit, http.StatusRequestEntityTooLarge, "limit"},
		{api.ErrInvalid, http.StatusBadRequest, "invalid"},
		{api.ErrNotRepositoryMatter, http.StatusBadRequest, "invalid"},
		{api.ErrNotFound, http.StatusNotFound, "not-found"},
		{maven.ErrMissingDependency, http.StatusBadGateway, "unavailable"}, // a repository of POMs cannot tell what it holds
	} {
		if errors.Is(err, class.err) {
			return class.status, class.kind
		}
	}
	return http.StatusInternalServerError, "unavailable"
}

// isNotFound is false for an answer that is partly an outage.
func isNotFound(err error) bool {
	status, _ := classify(err)
	return status == http.StatusNotFound
}

// repositoryFault marks the failure of a sound question, which a malformed index or setting would
// otherwise blame on the caller.
func repositoryFault(err error) error {
	if errors.Is(err, api.ErrInvalid) || errors.Is(err, api.ErrLimit) || errors.Is(err, api.ErrNotFound) {
		return errs.Newf(api.ErrUnavailable, "%w", err)
	}
	return err
}

// problemOf also logs what went wrong on this side, with the paths that the caller does not get.
func (s *Server) problemOf(r *http.Request, err error) problem {
	status, kind := classify(err)
	if status >= http.StatusInternalServerError && status != http.StatusNotImplemented && r.Context().Err() == nil {
		s.config.Logger.Error("request failed", "path", r.URL.Path, "error", err.Error())
	}
	return problem{status, kind, s.scrubber.clean(err.Error())}
}

func (s *Server) fail(w http.ResponseWriter, r *http.Request, err error) {
	p := s.problemOf(r, err)
	if p.Status == http.StatusMethodNotAllowed {
		w.Header().Set("Allow", "")
	}
	body, _ := json.Marshal(p) // text and a number cannot fail
	sendJSON(w, r, p.Status, body)
}
