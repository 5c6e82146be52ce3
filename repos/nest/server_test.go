package nest_test

import (
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/nesttest"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/repos/nest"
	"github.com/caprepo/caprepo/search"
)

func server(t *testing.T, config nest.ServerConfig) api.Repository {
	t.Helper()
	if config.Access.CacheDir == "" {
		config.Access = testkit.Access(t)
	}
	repo, err := nest.NewServer(config)
	require.NoError(t, err)
	return repo
}

func get(t *testing.T, config nest.ServerConfig, name string) error {
	_, err := api.Get(t.Context(), server(t, config), search.Named(name))
	return err
}

func TestSignatures(t *testing.T) {
	remote := nesttest.NewServer(t, nesttest.Universe("good-v1", "forged-v1", "unsigned-v1", "moved-v1")...)
	moved := withPayload("moved-v1", "").Content
	remote.Serve("/bundle/download/forged-v1", string(withPayload("forged-v1", "").Content),
		"Nest-Bundle-Signature", remote.Sign(moved), "Nest-Bundle-Signature-Version", "1")
	remote.Serve("/bundle/download/unsigned-v1", string(withPayload("unsigned-v1", "").Content))
	remote.Handle("/bundle/download/moved-v1", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Goog-Meta-Nest-Bundle-Signature", remote.Sign(moved))
		w.Header().Set("X-Goog-Meta-Nest-Bundle-Signature-Version", "1")
		http.Redirect(w, r, "/store", http.StatusFound)
	})
	remote.Serve("/store", string(moved), "X-Goog-Meta-Nest-Bundle-Signature", "AAAA")
	remote.Publish("swapped-v1", moved)
	remote.Publish("loose-v1", nesttest.Bundle("loose-v1", nesttest.Spec{Externals: "https://files.example/a.jar\n classpath"}).Content)

	config := nest.ServerConfig{URL: remote.URL, Access: testkit.Access(t)}
	assert.NoError(t, get(t, config, "good"))
	assert.NoError(t, get(t, config, "moved"))
	assert.ErrorContains(t, get(t, config, "swapped"), "sent moved-v1 in place of swapped-v1")
	assert.ErrorContains(t, get(t, config, "loose"), "gives no SHA-256")

	lax, offline, newer, pinned := config, config, config, config
	lax.SkipSignatures, offline.Access.Offline, newer.MinSignatureVersion, pinned.SignatureKey = true, true, 2, &nesttest.NewServer(t).Key.PublicKey
	for _, name := range []string{"forged", "unsigned"} {
		assert.ErrorIs(t, get(t, config, name), api.ErrChecksum)
		assert.ErrorIs(t, get(t, offline, name), api.ErrOffline, "what was refused is not cached")
		assert.NoError(t, get(t, lax, name))
		assert.ErrorIs(t, get(t, offline, name), api.ErrChecksum, "a cached copy is checked too")
	}
	assert.NoError(t, get(t, offline, "good"))
	assert.ErrorContains(t, get(t, newer, "good"), "the oldest accepted is 2")
	assert.ErrorContains(t, get(t, pinned, "good"), "does not match its signature")
	assert.NoError(t, get(t, offline, "good"), "a stricter reader takes nothing from the others")

	remote.Publish("unsigned-v1", withPayload("unsigned-v1", "").Content)
	assert.NoError(t, get(t, config, "unsigned"), "a copy without a good signature is fetched again")
}

func TestIndexCaching(t *testing.T) {
	remote, secondary := nesttest.NewServer(t, nesttest.Universe("a-v1")...), nesttest.NewServer(t)
	remote.Publish("no.version", nil)
	config := nest.ServerConfig{URL: remote.URL + "/", Access: testkit.Access(t)}
	list := func(config nest.ServerConfig) []string {
		names, err := api.List(t.Context(), server(t, config), "")
		require.NoError(t, err)
		return names
	}
	assert.Equal(t, []string{"a"}, list(config))
	remote.Publish("b-v1", nil)
	assert.Equal(t, []string{"a"}, list(config))
	assert.Equal(t, []string{"/bundles/index"}, remote.Requests())
	changes, err := api.Refresh(t.Context(), server(t, config))
	require.NoError(t, err)
	assert.Equal(t, []string{"b 1"}, testkit.Names(changes.Added))

	secondary.Publish("c-v1", nil)
	config = nest.ServerConfig{URL: remote.URL, SecondaryURL: secondary.URL}
	assert.Equal(t, []string{"c"}, list(config))
	secondary.Handle("/bundles/index", nil)
	assert.Equal(t, []string{"a", "b"}, list(config))

	_, _ = remote.Requests(), secondary.Requests()
	config.Uncache, config.MaxAge, config.Access = true, 1, testkit.Access(t)
	assert.Equal(t, []string{"a", "b"}, list(config))
	assert.Regexp(t, `^/bundles/index\?uncache-\w+$`, remote.Requests()[0])
	assert.Empty(t, secondary.Requests())

	remote.Close()
	assert.Equal(t, []string{"a", "b"}, list(config), "an outage falls back on the stale copy")
	config.Access.Offline = true
	assert.Equal(t, []string{"a", "b"}, list(config))
	assert.ErrorIs(t, get(t, nest.ServerConfig{URL: remote.URL}, "a"), api.ErrUnavailable)
}

func TestAnOldPartOfTheIndexIsFetchedAgain(t *testing.T) {
	remote := nesttest.NewServer(t)
	config := nest.ServerConfig{URL: remote.URL, Access: testkit.Access(t)}
	remote.Serve("/bundles/index", `{"type":"lookup","next":{"part":"1"}}`)
	assert.ErrorIs(t, get(t, config, "a"), api.ErrUnavailable)
	remote.Serve("/bundles/index", `{"type":"lookup","next":{"part":"2"}}`)
	remote.Serve("/bundles/index/part", `{"type":"lookup","identity":"2","bundles":["a-v1"]}`)
	_, err := api.Find(t.Context(), server(t, config), search.Named("a"))
	assert.NoError(t, err)
}

func TestPublishing(t *testing.T) {
	remote := nesttest.NewServer(t)
	remote.Handle("/bundle/upload/allocate", func(w http.ResponseWriter, _ *http.Request) {
		remote.Handle("/bundle/upload/allocate", remote.Allocate)
		w.WriteHeader(http.StatusServiceUnavailable)
		_, _ = io.WriteString(w, `{"error":"try_again","seconds":0}`)
	})
	put := func(key, secret, id string) error {
		_, err := api.Put(t.Context(), server(t, nest.ServerConfig{URL: remote.URL, APIKey: key, APISecret: secret}), withPayload(id, "").Upload())
		return err
	}
	assert.NoError(t, put(nesttest.APIKey, nesttest.APISecret, "a-v1"))
	assert.Contains(t, remote.Requests(), "/bundle/upload/allocate?bundleid=a-v1&overwrite=false")
	assert.ErrorIs(t, put(nesttest.APIKey, "b3RoZXI", "a-v2"), api.ErrUnauthorized)
	assert.ErrorIs(t, put("", "", "a-v2"), api.ErrReadOnly)
}

func listed(t *testing.T, config nest.ServerConfig) []string {
	t.Helper()
	names, err := api.List(t.Context(), server(t, config), "")
	require.NoError(t, err)
	return names
}

func TestADamagedIndexIsNotKept(t *testing.T) {
	for _, uncache := range []bool{false, true} {
		remote := nesttest.NewServer(t)
		config := nest.ServerConfig{URL: remote.URL, Uncache: uncache, Access: testkit.Access(t)}
		remote.Serve("/bundles/index", `{"type":"look`)
		assert.ErrorIs(t, get(t, config, "a"), api.ErrUnavailable)
		remote.Serve("/bundles/index", `{"type":"lookup","bundles":["a-v1"]}`)
		assert.Equal(t, []string{"a"}, listed(t, config), "the mended server is asked at once")

		remote.Serve("/bundles/index", `{"error":"maintenance"}`)
		_, err := api.Refresh(t.Context(), server(t, config))
		assert.ErrorIs(t, err, api.ErrUnavailable)
		config.MaxAge = 1
		ctx, warnings := testkit.Warnings(t)
		_, err = api.Find(ctx, server(t, config), search.Named("a"))
		assert.NoError(t, err, "the good copy stays")
		require.Len(t, warnings(), 1)
		assert.Contains(t, warnings()[0], "is not a Nest index")
	}
}

func TestAnOldCopyFromTheSecondaryDoesNotHideThePrimary(t *testing.T) {
	primary, secondary := nesttest.NewServer(t), nesttest.NewServer(t)
	primary.Publish("new-v1", nil)
	secondary.Publish("old-v1", nil)
	config := nest.ServerConfig{URL: primary.URL, SecondaryURL: secondary.URL, MaxAge: 1, Access: testkit.Access(t)}
	assert.Equal(t, []string{"old"}, listed(t, config))

	down := func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }
	secondary.Handle("/bundles/index", down)
	primary.Handle("/bundles/index", down)
	assert.Equal(t, []string{"old"}, listed(t, config), "with both down, any copy serves")

	primary.Serve("/bundles/index", `{"type":"lookup","bundles":["new-v1"]}`)
	assert.Equal(t, []string{"new"}, listed(t, config))
	primary.Handle("/bundles/index", down)
	for _, config.Access.Offline = range []bool{false, true} {
		assert.Equal(t, []string{"new"}, listed(t, config), "the later copy serves")
	}
}

func TestTheAPIKeyStaysWithItsHost(t *testing.T) {
	remote, other := nesttest.NewServer(t), nesttest.NewServer(t)
	remote.Handle("/bundle/upload/allocate", func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, other.URL+"/elsewhere", http.StatusTemporaryRedirect)
	})
	other.Handle("/elsewhere", func(w http.ResponseWriter, r *http.Request) {
		assert.Empty(t, r.Header.Get("NestAPIKey")+r.Header.Get("NestRequestMAC"))
		w.WriteHeader(http.StatusUnauthorized)
	})
	repo := server(t, nest.ServerConfig{URL: remote.URL, APIKey: nesttest.APIKey, APISecret: nesttest.APISecret})
	_, err := api.Put(t.Context(), repo, withPayload("a-v1", "").Upload())
	assert.ErrorIs(t, err, api.ErrUnauthorized)
	assert.Equal(t, []string{"/elsewhere"}, other.Requests())
}

func TestAKeyCannotBeBothPinnedAndSkipped(t *testing.T) {
	remote := nesttest.NewServer(t)
	_, err := nest.NewServer(nest.ServerConfig{URL: remote.URL, SignatureKey: &remote.Key.PublicKey, SkipSignatures: true})
	assert.ErrorIs(t, err, api.ErrInvalid)
}
