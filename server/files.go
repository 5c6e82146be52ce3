package server

import (
	"context"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/snapshot"
)

// openCurrent opens what find returns. A local file may have been replaced or removed since its directory
// was read, by a writer or by hand; it is then looked for again.
func (s *Server) openCurrent(ctx context.Context, find func() (*api.Resource, error)) (content, error) {
	const attempts = 5
	for attempt := 1; ; attempt++ {
		r, err := find()
		if err != nil {
			return content{}, err
		}
		c, err := s.files.open(ctx, r)
		if err == nil || attempt == attempts || !strings.HasPrefix(r.URL, "file:") || api.Describe(r.Repository).Kind == "index" {
			return c, err
		}
		// All who miss the same file share one look, or they would queue up ahead of the writers.
		if _, refreshErr, _ := s.looks.Do(r.URL+" "+r.Digests.SHA256, func() (any, error) {
			return api.Refresh(snapshot.OnlyLooking(context.WithoutCancel(ctx)), r.Repository)
		}); refreshErr != nil {
			return content{}, err
		}
	}
}

func (s *Server) sendFile(ctx context.Context, w http.ResponseWriter, r *http.Request, find func() (*api.Resource, error)) error {
	c, err := s.openCurrent(ctx, find)
	if err != nil {
		return err
	}
	defer c.close()
	if notModified(w, r, c.etag) {
		return nil
	}
	// Whatever was published, a browser must not take it for a page of this site.
	header := w.Header()
	header["Content-Type"], header["Content-Disposition"] = []string{"application/octet-stream"}, []string{"attachment"}
	allowTimeFor(w, c.info.Size())
	if c.bytes == nil || r.Header["Range"] != nil || r.Header["If-Match"] != nil || r.Header["If-None-Match"] != nil {
		http.ServeContent(w, r, "", time.Time{}, c.reader())
		return nil
	}
	// ServeContent would copy the bytes once more, and send them in more pieces.
	header["Accept-Ranges"], header["Content-Length"] = []string{"bytes"}, []string{strconv.Itoa(len(c.bytes))}
	writeJoined(w, r, c.bytes)
	return nil
}
