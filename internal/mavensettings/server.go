package mavensettings

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"net/http"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/glob"
	"github.com/caprepo/caprepo/internal/text"
)

// Apply adds the proxies, and the servers whose id is a pattern of hosts, for any request. That is how bnd
// uses settings. The servers that access has already come first.
func (s *Settings) Apply(access api.Access) (api.Access, error) {
	access.Servers = slices.Clone(access.Servers)
	for _, e := range s.patterned() {
		server, err := s.server(e)
		if err != nil {
			return access, err
		}
		if server.URL, err = s.pattern(e); err != nil {
			return access, err
		}
		access.Servers = append(access.Servers, server)
	}
	return s.withProxies(access), nil
}

// Scope adds the proxies, and for each repository the server that has its id or a pattern that matches
// its host. The credentials are for that host alone, however wide the pattern.
func (s *Settings) Scope(access api.Access, repositories ...Repository) (api.Access, error) {
	var byPath, byHost []api.Server
	for _, repository := range repositories {
		u, err := url.Parse(repository.URL)
		if err != nil || u.Host == "" {
			continue
		}
		origin := u.Scheme + "://" + u.Host
		var own api.Server // what the caller set for the host wins
		if i := slices.IndexFunc(access.Servers, func(s api.Server) bool { return s.URL == origin }); i >= 0 {
			own = access.Servers[i]
		}
		e, found := s.serverFor(repository.ID, u)
		if !found || own.Username+own.Token != "" {
			continue
		}
		server, err := s.server(e)
		if err != nil {
			return access, err
		}
		server.URL, server.TLS = origin, cmp.Or(own.TLS, server.TLS)
		for name := range own.Header {
			setHeader(&server, name, own.Header.Get(name))
		}
		byHost = append(byHost, server)
		server.URL += u.Path
		byPath = append(byPath, server)
	}
	access.Servers = slices.Concat(byPath, byHost, access.Servers)
	access.Offline = access.Offline || s.offline
	return s.withProxies(access), nil
}

func (s *Settings) serverFor(id string, u *url.URL) (element, bool) {
	if i := slices.IndexFunc(s.servers, func(e element) bool { return id != "" && e.Value("id") == id }); i >= 0 {
		return s.servers[i], true
	}
	host := strings.ToLower(strings.TrimSuffix(u.Host, map[string]string{"http": ":80", "https": ":443"}[u.Scheme]))
	for _, e := range s.patterned() {
		if pattern, err := s.pattern(e); err == nil && matches(pattern, u.Scheme+"://"+host) {
			return e, true
		}
	}
	return element{}, false
}

// patterned returns the servers that name hosts instead of a repository, the one with the id "default" last.
func (s *Settings) patterned() []element {
	var first, last []element
	for _, e := range s.servers {
		switch pattern := cmp.Or(e.Value("match"), e.Value("id")); {
		case !strings.ContainsAny(pattern, "*?$") && !strings.Contains(pattern, "://"):
		case e.Value("id") == "default":
			last = append(last, e)
		default:
			first = append(first, e)
		}
	}
	return append(first, last...)
}

func (s *Settings) pattern(e element) (string, error) {
	name := "id"
	if e.Value("match") != "" {
		name = "match"
	}
	pattern, err := s.value(e, name)
	return strings.TrimSuffix(pattern, "/"), err
}

func matches(pattern, name string) bool {
	matcher, err := glob.Compile(strings.ToLower(strings.TrimSpace(pattern)))
	return err == nil && matcher.MatchString(strings.ToLower(name))
}

// server reads all but the URL.
func (s *Settings) server(e element) (server api.Server, err error) {
	if server.Username, server.Password, err = s.credentials(e); err != nil {
		return server, err
	}
	if server.Username == "" {
		server.Token, server.Password = server.Password, ""
	}
	for _, property := range e.All("configuration", "httpHeaders", "property") {
		value, err := s.value(element{property, e.file}, "value")
		if err != nil {
			return server, err
		}
		setHeader(&server, property.Value("name"), value)
	}
	server.TLS, err = s.tlsConfig(e)
	return server, err
}

// setHeader lets an Authorization header take the place of the user and password.
func setHeader(server *api.Server, name, value string) {
	if strings.EqualFold(name, "Authorization") {
		server.Username, server.Password, server.Token = "", "", ""
		scheme, secret, _ := strings.Cut(value, " ")
		if decoded, err := base64.StdEncoding.DecodeString(secret); err == nil && strings.EqualFold(scheme, "Basic") {
			server.Username, server.Password, _ = strings.Cut(string(decoded), ":")
		} else if strings.EqualFold(scheme, "Bearer") {
			server.Token = secret
		}
		if server.Username+server.Token != "" {
			return
		}
	}
	if server.Header == nil {
		server.Header = http.Header{}
	}
	server.Header.Set(name, value)
}

func (s *Settings) credentials(e element) (username, password string, err error) {
	username, nameErr := s.value(e, "username")
	password, err = s.value(e, "password")
	if err = errors.Join(nameErr, err); err != nil {
		return "", "", err
	}
	if password, err = reveal(password, e.file); err != nil {
		return "", "", e.blame(err)
	}
	return username, password, nil
}

// tlsConfig reads bnd's elements verify and trust.
func (s *Settings) tlsConfig(e element) (*tls.Config, error) {
	if says(false, e.Value("verify")) {
		return &tls.Config{InsecureSkipVerify: true}, nil
	}
	trust, err := s.value(e, "trust")
	if trust == "" || err != nil {
		return nil, err
	}
	pool, _ := x509.SystemCertPool()
	if pool == nil {
		pool = x509.NewCertPool()
	}
	for name := range strings.SplitSeq(trust, ",") {
		path := absolute(name, filepath.Dir(e.file))
		data, err := text.ReadBytes(path)
		if err != nil {
			return nil, e.blame(errs.Invalidf("%w", err))
		}
		if certificate, err := x509.ParseCertificate(data); err == nil {
			pool.AddCert(certificate)
		} else if !pool.AppendCertsFromPEM([]byte(text.Decode(data))) {
			return nil, e.blame(errs.Invalidf("%s holds no certificate in PEM or DER form", path))
		}
	}
	return &tls.Config{RootCAs: pool}, nil
}
