package server

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/progress"
)

// call is a request to the JSON API.
type call struct {
	*http.Request
	query  url.Values
	base   string // the server's URL
	writer http.ResponseWriter
}

// statusCoder is an answer whose status may be other than 200.
type statusCoder interface{ statusCode() int }

// streamType is the media type of an answer that is preceded by its progress, one JSON object a line.
const streamType = "application/x-ndjson"

// operation makes a route of a function whose answer is a JSON object. Warnings are added to that object.
func operation[T any](s *Server, run func(context.Context, call) (T, error)) func(http.ResponseWriter, *http.Request) error {
	return func(w http.ResponseWriter, r *http.Request) error {
		query, err := url.ParseQuery(r.URL.RawQuery)
		if err != nil {
			return errs.Invalidf("the query is malformed: %w", err)
		}
		// An answer that starts early would end the reading of an upload.
		watch := &watcher{server: s, writer: w, streams: r.Method != http.MethodPut && strings.Contains(r.Header.Get("Accept"), streamType)}
		ctx := progress.With(r.Context(), watch)
		if r.Method == http.MethodGet || r.Method == http.MethodHead {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, s.config.Timeout)
			defer cancel()
		}
		answer, err := run(ctx, call{r, query, s.baseURL(r), w})
		if errors.Is(err, context.DeadlineExceeded) && ctx.Err() != nil {
			err = refusal{http.StatusGatewayTimeout, "timeout", "there was no answer within the server's limit of " + s.config.Timeout.String()}
		}
		warnings, streaming := watch.close()
		var body []byte
		if err == nil {
			body, err = withWarnings(answer, warnings)
		}
		switch {
		case streaming && err != nil:
			watch.send(streamLine{Error: new(s.problemOf(r, err))})
		case streaming:
			watch.send(streamLine{Result: body})
		case err != nil:
			return err
		default:
			status := http.StatusOK
			if coder, ok := any(answer).(statusCoder); ok {
				status = coder.statusCode()
			}
			sendJSON(w, r, status, body)
		}
		return nil
	}
}

func withWarnings[T any](answer T, warnings []string) ([]byte, error) {
	object, err := json.Marshal(answer)
	if err != nil || len(warnings) == 0 {
		return object, err
	}
	list, err := json.Marshal(warnings)
	return slices.Concat(object[:len(object)-1], []byte(`,"warnings":`), list, []byte("}")), err
}

// streamLine has one of its fields set. The last line has the result or the error.
type streamLine struct {
	Progress *progress.Event `json:"progress,omitempty"`
	Result   json.RawMessage `json:"result,omitempty"`
	Error    *problem        `json:"error,omitempty"`
}

// watcher gathers the warnings of one call and, if the caller wants that, passes on its progress.
// The stream begins with the first event, so a call that reports none gets a plain answer.
type watcher struct {
	server  *Server
	writer  http.ResponseWriter
	streams bool

	mu       sync.Mutex
	warnings []string
	lastSent time.Time
	closed   bool
}

const (
	maxWarnings      = 50
	progressInterval = 100 * time.Millisecond
)

func (w *watcher) Progress(e progress.Event) {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.closed:
	case e.Kind == progress.Warning:
		w.server.config.Logger.Debug(e.Subject)
		if message := w.server.scrubber.clean(e.Subject); len(w.warnings) < maxWarnings && !slices.Contains(w.warnings, message) {
			w.warnings = append(w.warnings, message)
		}
	case w.streams && time.Since(w.lastSent) >= progressInterval:
		if w.lastSent.IsZero() {
			w.writer.Header().Set("Content-Type", streamType)
			w.writer.Header().Set("Cache-Control", "no-store")
		}
		w.lastSent, e.Subject = time.Now(), w.server.scrubber.clean(e.Subject)
		w.send(streamLine{Progress: &e})
	}
}

// close keeps work that outlives the call from writing to its answer.
func (w *watcher) close() (warnings []string, streaming bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.closed = true
	return w.warnings, !w.lastSent.IsZero()
}

// send ignores failures: they mean that the client has gone, which ends the call's context.
func (w *watcher) send(line streamLine) {
	allowTimeFor(w.writer, int64(len(line.Result)))
	_ = json.NewEncoder(w.writer).Encode(line)
	connection := http.NewResponseController(w.writer)
	_ = connection.Flush()
	_ = connection.SetWriteDeadline(time.Time{}) // at which HTTP/2 would end the stream while the work goes on
}
