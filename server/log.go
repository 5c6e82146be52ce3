package server

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/caprepo/caprepo/progress"
)

// recorder notes what was answered.
type recorder struct {
	http.ResponseWriter
	status int
	bytes  int64
}

func (r *recorder) WriteHeader(status int) {
	r.status = status
	r.ResponseWriter.WriteHeader(status)
}

func (r *recorder) Write(p []byte) (int, error) {
	n, err := r.ResponseWriter.Write(p)
	r.bytes += int64(n)
	return n, err
}

// ReadFrom keeps the way to sendfile open.
func (r *recorder) ReadFrom(source io.Reader) (int64, error) {
	n, err := io.Copy(r.ResponseWriter, source)
	r.bytes += n
	return n, err
}

func (r *recorder) Unwrap() http.ResponseWriter { return r.ResponseWriter }

// logged returns the writer to answer with, and the function that logs the answer. Queries and headers
// are left out, as they may hold secrets.
func (s *Server) logged(w http.ResponseWriter, r *http.Request) (http.ResponseWriter, func()) {
	handler := s.config.Logger.Handler()
	if !handler.Enabled(r.Context(), slog.LevelInfo) {
		return w, func() {}
	}
	answer, began := &recorder{ResponseWriter: w}, time.Now()
	return answer, func() {
		record := slog.NewRecord(began, slog.LevelInfo, "request", 0) // Logger.Info would walk the stack
		record.AddAttrs(
			slog.String("method", r.Method), slog.String("path", r.URL.Path), slog.Int("status", cmp.Or(answer.status, http.StatusOK)),
			slog.Int64("bytes", answer.bytes), slog.Duration("duration", time.Since(began)), slog.String("client", r.RemoteAddr),
		)
		_ = handler.Handle(r.Context(), record) // there is nowhere to report it
	}
}

func (s *Server) warningLog() progress.Listener {
	return progress.Func(func(e progress.Event) {
		if e.Kind == progress.Warning {
			s.config.Logger.Warn(e.Subject)
		}
	})
}

// failureLog returns a function that logs a repository's failure once for as long as it lasts.
func (s *Server) failureLog(ctx context.Context, repo *hosted) func(error) {
	var reported string
	return func(err error) {
		if err == nil {
			reported = ""
		} else if ctx.Err() == nil && err.Error() != reported {
			reported = err.Error()
			s.config.Logger.Warn("repository failed", "repository", repo.name, "error", reported)
		}
	}
}
