package buildpackconfig

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/anycase"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/kinds"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/yamltree"
)

// The keys of an item.
const (
	RootKey    = "repository_root"
	versionKey = "version"
	VariantKey = "type"
)

// Settings returns what all items of the directory share, from repository.yml, cache.yml, auth.yml and
// the buildpack's resources/ca_certs.pem.
func (d Dir) Settings(ctx context.Context) (s kinds.Buildpack, err error) {
	repository, repositoryErr := d.Load(ctx, "repository")
	cache, cacheErr := d.Load(ctx, "cache")
	if err := errors.Join(repositoryErr, cacheErr); err != nil {
		return s, err
	}
	s.DefaultRoot, s.Offline = repository.Get("default_repository_root").Text, cache.Get("remote_downloads").Text == "disabled"
	if d.Liberty {
		s.Dialect = "liberty"
		if s.Servers, err = d.credentials(); err != nil {
			return s, err
		}
	}
	secured, err := d.tls(cache.Get("client_authentication"))
	for i := 0; i < len(s.Servers) && len(secured) > 0; i++ {
		s.Servers[i].TLS = secured[0].TLS
	}
	s.Servers = append(s.Servers, secured...)
	return s, err
}

// tls returns a server for all hosts if there are certificates, as binaries may lie on any.
func (d Dir) tls(client yamltree.Node) ([]api.Server, error) {
	auth := kinds.Auth{ClientCert: client.Get("certificate_location").Text, ClientKey: client.Get("private_key_location").Text}
	if client.Get("private_key_password").Text != "" {
		return nil, errs.Newf(api.ErrUnsupported, "cache.yml: a key with a password cannot be used; decrypt it with \"openssl pkey\"")
	}
	if authorities := anycase.Join(filepath.Join(d.Path, "..", "resources"), "ca_certs.pem"); d.Path != "" && exists(authorities) {
		auth.CA = filepath.Join("resources", filepath.Base(authorities))
	}
	access, err := auth.Access(kinds.Env{Dir: filepath.Join(d.Path, "..")}, "https://*")
	return access.Servers, err
}

// credentials reads auth.yml, the longest prefix first.
func (d Dir) credentials() (servers []api.Server, err error) {
	config, _, err := d.read("auth.yml")
	for _, entry := range config.Children {
		server := api.Server{URL: entry.Key, Username: entry.Get("username").Text, Password: entry.Get("password").Text}
		scheme, value, _ := strings.Cut(entry.Text, " ")
		decoded, _ := base64.StdEncoding.DecodeString(value) // what does not decode has no user
		if strings.EqualFold(scheme, "Bearer") {
			server.Token = value
		} else if strings.EqualFold(scheme, "Basic") {
			server.Username, server.Password, _ = strings.Cut(string(decoded), ":")
		}
		if server.Username+server.Token == "" {
			return nil, errs.Invalidf("%s:%d: %s needs a username and a password, or a Basic or Bearer value",
				anycase.Join(d.Path, "auth.yml"), entry.Line, location.Redact(entry.Key))
		}
		servers = append(servers, server)
	}
	slices.SortStableFunc(servers, func(a, b api.Server) int { return cmp.Compare(len(b.URL), len(a.URL)) })
	return servers, err
}

// Version returns the version that an item asks for. A list or a mapping gives text that is no version,
// as none at all would stand for the latest.
func Version(item yamltree.Node) string {
	switch node := item.Get(versionKey); node.Kind {
	case yamltree.List:
		return "[...]"
	case yamltree.Mapping:
		return "{...}"
	default:
		return node.Text
	}
}

// Items returns the mappings that have a root, at any depth. The top one has the key "".
func Items(config yamltree.Node) (items []yamltree.Node) {
	if config.Get(RootKey).Text != "" {
		items = append(items, config)
	}
	for _, child := range config.Children {
		if child.Kind == yamltree.Mapping {
			items = append(items, Items(child)...)
		}
	}
	return items
}
