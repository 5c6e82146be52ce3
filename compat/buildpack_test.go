package compat_test

import (
	"context"
	"encoding/pem"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/compat"
	"github.com/caprepo/caprepo/internal/testkit"
)

// buildpackSite serves one index and two licence pages, and notes the last credentials it was sent.
func buildpackSite(authorization *string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		*authorization = r.Header.Get("Authorization")
		_, _ = fmt.Fprint(w, map[string]string{
			"/jre/index.yml":   "1.7.0_21: a.tgz\n9.0.1:\n  uri: b.tgz\n  kernel: k.zip\n  license: /L-5678.html\n9.0.2: {uri: c.tgz, license: /plain.html}",
			"/L-5678.html":     "<html>\xa9 D/N:  1234-ABCD <br>D/N: other<",
			"/plain.html":      "<html>no code</html>",
			"/empty/index.yml": "",
		}[r.URL.Path])
	})
}

func TestBuildpackFindItem(t *testing.T) {
	server := httptest.NewServer(buildpackSite(new(string)))
	defer server.Close()
	b, root := compat.Buildpack{Access: testkit.Access(t)}, server.URL+"/jre/"
	item, err := b.FindItem(t.Context(), "JRE", compat.BuildpackRequest{RepositoryRoot: root, Version: "9.0.1", Type: "kernel"}, nil)
	require.NoError(t, err)
	assert.Equal(t, []string{"9.0.1", root + "k.zip", server.URL + "/L-5678.html"}, []string{item.Version.String(), item.URI, item.LicenseURI})
	item, err = b.FindItem(t.Context(), "JRE", compat.BuildpackRequest{RepositoryRoot: root}, compat.BuildpackMaxParts(3))
	require.NoError(t, err)
	assert.Equal(t, "9.0.2", item.Version.String())

	for _, c := range []struct {
		root, version, variant, want string
		kind                         error
	}{
		{"", "", "", "has no repository_root", api.ErrInvalid},
		{root, "17", "", "not a valid buildpack version range", api.ErrInvalid},
		{"http://unused.invalid", "9.0.1_2", "", "more than the 3 parts", api.ErrInvalid},
		{"http://unused.invalid", "9.0.1_+", "", "more than the 3 parts", api.ErrInvalid},
		{root, "1.7.0", "", "no version matches 1.7.0; " + root + " has [1.7.0_21 9.0.1 9.0.2]", api.ErrNotFound},
		{root, "9.0.+", "kernel", `no key "kernel"`, api.ErrInvalid},
		{server.URL + "/empty", "", "", "is empty", api.ErrUnavailable},
	} {
		b.Access.Offline = c.root == "http://unused.invalid"
		_, err := b.FindItem(t.Context(), "JRE", compat.BuildpackRequest{RepositoryRoot: c.root, Version: c.version, Type: c.variant}, compat.BuildpackMaxParts(3))
		require.ErrorIs(t, err, c.kind)
		assert.Regexp(t, "^JRE error: ", err.Error())
		assert.ErrorContains(t, err, c.want)
	}

	b.Liberty = true
	item, err = b.FindItem(t.Context(), "", compat.BuildpackRequest{RepositoryRoot: root, Version: "1.7.0", Type: "kernel"}, nil)
	require.NoError(t, err)
	assert.Equal(t, root+"a.tgz", item.URI)
}

func TestBuildpackOverrides(t *testing.T) {
	b := compat.Buildpack{ConfigDir: t.TempDir()}
	testkit.Write(t, b.ConfigDir, "my_jre.yml", "jre:\n  version: 1.10\n  lines: [a, b]\n  spare:\nratio: 1\n")
	show := func(operator, user string) (string, int, error) {
		t.Setenv("JBP_DEFAULT_MY_JRE", operator)
		t.Setenv("JBP_CONFIG_MY_JRE", user)
		ctx, warnings := testkit.Warnings(t)
		config, err := b.Config(ctx, "my_jre")
		jre := config.Section("jre")
		return fmt.Sprintf("%v %s %v %s", jre.Keys(), jre.Value("version"), jre.List("lines"), config.Value("ratio")), len(warnings()), err
	}
	for _, c := range []struct {
		operator, user, want string
		warnings             int
	}{
		{"", "", "[version lines] 1.10 [a b] 1", 0},
		{"{jre: {version: 17.+}, ratio: 2}", "{jre: {version: 21.+}}", "[version lines] 21.+ [a b] 2", 0},
		{"", "[{ratio: 2}, {ratio: 3}, {jre: {spare: x, lines: [c]}}]", "[version lines spare] 1.10 [c] 3", 0},
		{"", "{new: 1, jre: 5, ratio: {a: b}}", "[version lines] 1.10 [a b] 1", 3},
		{"", "jre: {version: ~, lines: one}", "[lines]  [one] 1", 0},
	} {
		got, warnings, err := show(c.operator, c.user)
		require.NoError(t, err)
		assert.Equal(t, c.want, got)
		assert.Equal(t, c.warnings, warnings)
	}
	for _, value := range []string{"21.+", "[a]", "{jre: "} {
		_, _, err := show("", value)
		assert.ErrorIs(t, err, api.ErrInvalid)
		assert.ErrorContains(t, err, "JBP_CONFIG_MY_JRE")
	}
	b.Liberty = true
	got, _, err := show("{ratio: 2}", "")
	require.NoError(t, err)
	assert.Equal(t, "[version lines] 1.10 [a b] 1", got, "Liberty has no operator defaults")

	t.Setenv("JBP_CONFIG_ABSENT", "{bad")
	absent, err := b.Config(t.Context(), "absent")
	require.NoError(t, err)
	assert.Empty(t, absent.Keys())
}

func TestBuildpackSharedFiles(t *testing.T) {
	var authorization string
	server := httptest.NewTLSServer(buildpackSite(&authorization))
	defer server.Close()
	home := t.TempDir()
	b := compat.Buildpack{ConfigDir: filepath.Join(home, "config"), Liberty: true, Access: testkit.Access(t)}
	testkit.Write(t, home, "resources/ca_certs.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))
	testkit.Write(t, b.ConfigDir, "repository.yml", "default_repository_root: https://unused.invalid")
	t.Setenv("JBP_CONFIG_REPOSITORY", `{default_repository_root: "`+server.URL+`/"}`)
	find := func() error {
		_, err := b.FindItem(t.Context(), "JRE", compat.BuildpackRequest{RepositoryRoot: "{default.repository.root}/jre"}, nil)
		return err
	}
	for value, want := range map[string]string{"Bearer t0": "Bearer t0", "Basic dTpw": "Basic dTpw", "{username: u, password: q}": "Basic dTpx"} {
		testkit.Write(t, b.ConfigDir, "auth.yml", server.URL+": Bearer shorter\n"+server.URL+"/jre: "+value)
		require.NoError(t, find())
		assert.Equal(t, want, authorization)
	}

	testkit.Write(t, b.ConfigDir, "cache.yml", "remote_downloads: disabled")
	authorization = "no request"
	assert.NoError(t, find())
	assert.Equal(t, "no request", authorization)
	b.Access = testkit.Access(t)
	assert.ErrorIs(t, find(), api.ErrOffline)
}

func TestBuildpackLicense(t *testing.T) {
	server := httptest.NewServer(buildpackSite(new(string)))
	defer server.Close()
	b := compat.Buildpack{ConfigDir: t.TempDir(), Access: testkit.Access(t)}
	check := func(version, code string) error {
		item, err := b.FindItem(t.Context(), "JRE", compat.BuildpackRequest{RepositoryRoot: server.URL + "/jre", Version: version}, nil)
		require.NoError(t, err)
		t.Setenv("IBM_JVM_LICENSE", code)
		return b.CheckLicense(t.Context(), item, "IBM_JVM_LICENSE")
	}
	assert.NoError(t, check("1.+", ""), "there is no licence")
	assert.NoError(t, check("9.0.1", "L-5678"))
	assert.NoError(t, check("9.0.1", "1234-ABCD"))
	assert.NoError(t, b.CheckLicense(t.Context(), compat.BuildpackItem{LicenseURI: server.URL + "/L-5678.html"}, "IBM_JVM_LICENSE"))
	for _, code := range []string{"", " ", "1234-abcd", "other"} {
		var refusal *compat.BuildpackLicenseError
		require.ErrorAs(t, check("9.0.1", code), &refusal)
		assert.Equal(t, compat.BuildpackLicenseError{URI: server.URL + "/L-5678.html", Variable: "IBM_JVM_LICENSE"}, *refusal)
	}
	assert.ErrorContains(t, check("9.0.2", "1234-ABCD"), "there is no D/N:")

	testkit.Write(t, b.ConfigDir, "Licenses.YML", "IBM_LIBERTY_LICENSE: x")
	assert.ErrorIs(t, check("9.0.1", "1234-ABCD"), api.ErrUnauthorized, "the file takes the place of the environment")
	testkit.Write(t, b.ConfigDir, "licenses.yml", "IBM_JVM_LICENSE: 1234-ABCD")
	assert.NoError(t, check("9.0.1", ""))
}

func ExampleBuildpack_FindItem() {
	ctx, b := context.Background(), compat.Buildpack{ConfigDir: "testdata/buildpack/config"}
	config, err := b.Config(ctx, "servlet_engine")
	if err != nil {
		log.Fatal(err)
	}
	item, err := b.FindItem(ctx, "Servlet engine", config.Section("engine").Request(), compat.BuildpackMaxParts(3))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(item.Version, item.URI)
	// Output: 9.0.10 https://files.example/engine-9.0.10.tar.gz
}
