// Package server hosts the repositories of a workspace over HTTP: as OSGi R5 indexes, in the layouts of
// Maven and Eclipse Virgo, through a JSON API, and as a view for a browser.
//
// A [Server] is an http.Handler. It is read-only unless it is given a write token, and answers only to the
// host names that it is told of. docs/server.md lists the routes, as does /api/openapi.json.
package server

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"runtime"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/snapshot"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/workspace"
)

// Config says what to serve, and to whom. Only Workspace is needed.
type Config struct {
	Workspace *workspace.Workspace
	// Only names the one repository to serve. The default is all of them.
	Only string

	// WriteToken lets its holder publish, retract, refresh and run actions. Without one, nobody can.
	WriteToken string
	// ReadToken, if set, is needed for all but the health route and the view's own files.
	// The write token reads too.
	ReadToken string

	// Hosts are the names that the server answers to, beside localhost, IP addresses and the host of URL.
	Hosts []string
	// URL is where clients reach the server, if that is through a proxy. The default follows each request.
	URL string

	// MaxUpload bounds a published file, in bytes. The default is 1 GiB.
	MaxUpload int64
	// Timeout bounds a call of the JSON API that only reads, such as a resolution. The default is a minute.
	Timeout time.Duration
	// Refresh is the time between refreshes of the repositories that do not follow changes by themselves.
	// The default is never.
	Refresh time.Duration

	// Logger gets a record for each request, and the errors and warnings in full. The default is none.
	Logger *slog.Logger
}

// Server serves a workspace. It can be mounted below a path with http.StripPrefix.
type Server struct {
	config   Config
	public   *url.URL // Config.URL, or nil
	repos    []*hosted
	scrubber scrubber
	files    verifiedFiles
	looks    singleflight.Group // see openCurrent
	mux      *http.ServeMux
	workers  chan struct{} // bounds the resolutions and comparisons under way

	lifecycle  sync.Mutex
	cancel     context.CancelFunc // nil unless started
	background sync.WaitGroup
}

// New returns a server. It reads no repository.
func New(config Config) (*Server, error) {
	switch {
	case config.Workspace == nil:
		return nil, errs.Invalidf("a server needs a workspace")
	case config.MaxUpload < 0 || config.Timeout < 0 || config.Refresh < 0:
		return nil, errs.Invalidf("the upload limit, the time-out and the time between refreshes cannot be negative")
	case config.ReadToken != "" && config.ReadToken == config.WriteToken:
		return nil, errs.Invalidf("the read token is the write token, so every reader could write")
	}
	for _, name := range config.Hosts {
		if _, err := netip.ParseAddr(name); err != nil && strings.ContainsAny(name, ":/") {
			return nil, errs.Invalidf("%q is not a host name; leave out the scheme, the port and the path", name)
		}
	}
	config.MaxUpload, config.Timeout = cmp.Or(config.MaxUpload, 1<<30), cmp.Or(config.Timeout, time.Minute)
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	s := &Server{config: config, mux: http.NewServeMux(), workers: make(chan struct{}, max(2, runtime.GOMAXPROCS(0)))}
	var err error
	if config.URL != "" {
		s.public, err = url.Parse(strings.TrimSuffix(config.URL, "/"))
		if u := s.public; err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || u.RawQuery+u.Fragment != "" {
			return nil, errs.Invalidf("the server's URL must start with http:// or https://, and have no credentials or query")
		}
	}
	if s.repos, s.scrubber, err = host(config.Workspace, config.Only); err != nil {
		return nil, err
	}
	for _, route := range s.routes() {
		s.mux.Handle(route.pattern, s.handler(route))
	}
	return s, nil
}

// Start makes the repositories follow changes until [Server.Stop], and reads each in the background.
// One that fails is logged and shows its error, and the others are served. [Server.Serve] calls Start itself.
func (s *Server) Start(ctx context.Context) {
	s.lifecycle.Lock()
	defer s.lifecycle.Unlock()
	if s.cancel != nil {
		return
	}
	ctx, s.cancel = context.WithCancel(progress.With(context.WithoutCancel(ctx), s.warningLog()))
	for _, repo := range s.repos {
		s.background.Go(func() { s.keepCurrent(ctx, repo) })
	}
}

func (s *Server) keepCurrent(ctx context.Context, repo *hosted) {
	report := s.failureLog(ctx, repo)
	const retryAfter = 5 * time.Second
	for err := api.Start(ctx, repo.Repository); err != nil; err = api.Start(ctx, repo.Repository) {
		if report(err); !sleep(ctx, retryAfter) {
			return
		}
	}
	report(repo.check(ctx).Err)
	// A view or chain is refreshed through its members, unless they are not served.
	ownTurn := len(repo.Of) == 0 && !repo.can(api.CanStartStop) || len(repo.Of) > 0 && s.config.Only != ""
	for s.config.Refresh > 0 && ownTurn && repo.can(api.CanRefresh) && sleep(ctx, s.config.Refresh) {
		if _, err := repo.refresh(snapshot.OnlyLooking(ctx)); !errors.Is(err, api.ErrOffline) {
			report(err)
		}
	}
}

func sleep(ctx context.Context, duration time.Duration) (awoke bool) {
	select {
	case <-time.After(duration):
		return true
	case <-ctx.Done():
		return false
	}
}

// Stop ends what [Server.Start] began, and returns once no goroutine of it is left.
func (s *Server) Stop(ctx context.Context) (err error) {
	s.lifecycle.Lock()
	defer s.lifecycle.Unlock()
	if s.cancel == nil {
		return nil
	}
	s.cancel()
	s.cancel = nil
	s.background.Wait()
	for _, repo := range s.repos {
		err = errors.Join(err, api.Stop(ctx, repo.Repository))
	}
	return err
}

// The time-outs of connections.
const (
	stallTimeout  = 30 * time.Second // for a request's head, and for each piece of an upload
	idleTimeout   = 2 * time.Minute
	shutdownGrace = 30 * time.Second
)

// Serve starts the repositories and answers on the listener, which may be one of crypto/tls, until the
// context ends. It then gives the requests under way 30 seconds to finish, and returns nil if they did.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	s.Start(ctx)
	web := &http.Server{
		Handler: s, ReadTimeout: stallTimeout, IdleTimeout: idleTimeout, MaxHeaderBytes: 64 << 10,
		ErrorLog: slog.NewLogLogger(s.config.Logger.Handler(), slog.LevelWarn), ConnContext: withJoining,
	}
	failed := make(chan error, 1)
	go func() { failed <- web.Serve(joiningListener{listener}) }()
	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	if web.Shutdown(grace) != nil {
		err = errors.Join(err, errs.Newf(api.ErrUnavailable, "requests were cut off after %s", shutdownGrace), web.Close())
	}
	return errors.Join(err, s.Stop(context.WithoutCancel(ctx)))
}
