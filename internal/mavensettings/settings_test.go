package mavensettings

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/testkit"
)

// Maven 3.8.7 printed these for --encrypt-master-password and --encrypt-password.
const (
	master    = "<settingsSecurity><master>{mGRxXX+8KNYH4/fyGo+RtMRE+o/X9bhjxLFTRWe7wEc=}</master></settingsSecurity>"
	encrypted = "{VcvcKGVnkvcHpvMFuJryK7OuYadhu2DRkwzOiE12TWgerrtQw6ZWLh1EKy7yYBy9}"
)

func newHome(t *testing.T) string {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	return home
}

func load(t *testing.T, options Options, content string) *Settings {
	s, err := Load([]string{testkit.Write(t, t.TempDir(), "a, b.xml", "<settings>"+content+"</settings>")}, options)
	require.NoError(t, err)
	return s
}

func TestPasswords(t *testing.T) {
	home := newHome(t)
	t.Setenv("SECRET", "from the environment")
	password := func(written string) (string, error) {
		s := load(t, Options{}, "<servers><server><id>other</id><password>${env.UNSET}</password></server>\n"+
			"<server><id>r</id><username>u</username><password>"+written+"</password></server></servers>")
		access, err := s.Scope(api.Access{}, Repository{"r", "https://example.org/repo"})
		if err != nil {
			return "", err
		}
		assert.Equal(t, "[https://example.org/repo https://example.org]", fmt.Sprint(access.Servers))
		return access.Servers[0].Password, nil
	}
	_, err := password(encrypted)
	assert.ErrorContains(t, err, "b.xml:2: the password is encrypted, and the master password cannot be read")
	testkit.Write(t, home, ".m2/settings-security.xml", "<settingsSecurity><relocation>../usb.xml</relocation></settingsSecurity>")
	testkit.Write(t, home, "usb.xml", master)
	for written, want := range map[string]string{
		"plain": "plain", "{braces}": "{braces}", "${env.SECRET}": "from the environment",
		encrypted: "a secret longer than one block", "expires in May " + encrypted: "a secret longer than one block",
	} {
		got, err := password(written)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	for _, written := range []string{"${env.UNSET}", "{mGRxXX+8KNYH4/fyGo+RtMRE+o/X9bhjxLFTRWe7wEc=}"} {
		_, err = password(written)
		assert.ErrorIs(t, err, api.ErrInvalid)
	}
}

func TestBndForms(t *testing.T) {
	home := newHome(t)
	servers := func(sources ...string) string {
		s, err := Load(sources, Options{Dir: home, Bnd: true})
		require.NoError(t, err)
		access, err := s.Apply(api.Access{})
		require.NoError(t, err)
		var shown []string
		for _, server := range access.Servers {
			shown = append(shown, server.URL+" "+server.Username+":"+server.Password+":"+server.Token)
		}
		return strings.Join(shown, ", ")
	}
	file := func(id string) string {
		return "<settings><servers><server><id>maven-style</id></server><server><id>" + id + "</id><password>t</password></server></servers></settings>"
	}
	testkit.Write(t, home, ".m2/settings.xml", file("https://m2"))
	assert.Equal(t, "https://m2 ::t", servers())
	testkit.Write(t, home, ".bnd/connection-settings.xml", file("https://*.bnd"))
	assert.Equal(t, "https://*.bnd ::t", servers())
	assert.Empty(t, servers("false"))
	t.Setenv("XML", file("https://env"))
	assert.Equal(t, "https://host u:p,q:, https://m2 ::t, https://env ::t, * ::last",
		servers("server;id=default;match=*;password=last, server;id=https://host;username=u;password='p,q', -absent.xml, maven", "env;var=XML, -env;var=UNSET"))
	for _, source := range []string{"absent.xml", "env;var=UNSET", "server;password='secret"} {
		_, err := Load([]string{source}, Options{Dir: home})
		require.ErrorIs(t, err, api.ErrInvalid)
		assert.NotContains(t, err.Error(), "secret")
	}
}

func TestScopeKeepsWhatTheCallerSet(t *testing.T) {
	s := load(t, Options{}, `<servers><server><id>https://*.example.org</id><configuration><httpHeaders>
		<property><name>Authorization</name><value>Bearer opaque</value></property></httpHeaders></configuration></server></servers>`)
	own := &tls.Config{}
	access, err := s.Scope(api.Access{Servers: []api.Server{{URL: "https://a.example.org", TLS: own}, {URL: "https://b.example.org", Token: "mine"}}},
		Repository{URL: "https://a.example.org"}, Repository{URL: "https://b.example.org"}, Repository{URL: "http://c.example.org"}, Repository{URL: "https://example.com"})
	require.NoError(t, err)
	assert.Equal(t, api.Server{URL: "https://a.example.org", Token: "opaque", TLS: own}, access.Servers[0])
	assert.Equal(t, "[https://a.example.org https://a.example.org https://a.example.org https://b.example.org]", fmt.Sprint(access.Servers))
}

func TestTrust(t *testing.T) {
	server := httptest.NewTLSServer(http.NotFoundHandler())
	defer server.Close()
	der := testkit.Write(t, t.TempDir(), "ca.der", server.Certificate().Raw)
	for element, want := range map[string]error{"": api.ErrUnavailable, "<trust>" + der + "</trust>": api.ErrNotFound, "<verify>false</verify>": api.ErrNotFound} {
		access, err := load(t, Options{}, "<servers><server><id>"+server.URL+"</id>"+element+"</server></servers>").Apply(testkit.Access(t))
		require.NoError(t, err)
		_, err = fetch.New(access).Get(t.Context(), fetch.Request{URL: server.URL})
		assert.ErrorIs(t, err, want, element)
	}
}

func TestMirrors(t *testing.T) {
	s := load(t, Options{}, `<localRepository>${user.home}/local</localRepository><mirrors>
		<mirror><id>blocker</id><mirrorOf>external:http:*</mirrorOf><blocked>true</blocked></mirror>
		<mirror><id>wide</id><mirrorOf>external:*, !own</mirrorOf><url>https://wide</url></mirror>
		<mirror><id>exact</id><mirrorOf>central</mirrorOf><url>https://exact</url></mirror></mirrors>`)
	for original, want := range map[Repository]string{
		{"central", "https://a"}: "exact", {"other", "https://a"}: "wide", {"own", "https://a"}: "own", {"near", "http://localhost:8081"}: "near",
	} {
		mirror, err := s.Mirror(original)
		require.NoError(t, err)
		assert.Equal(t, want, mirror.ID)
	}
	_, err := s.Mirror(Repository{"plain", "http://a"})
	assert.ErrorContains(t, err, "blocks http://a")
	local, err := s.LocalRepository()
	require.NoError(t, err)
	assert.Equal(t, absolute("~/local", ""), local)
}

func TestAFlawedLocalRepositoryMattersOnlyWhenItIsUsed(t *testing.T) {
	_, err := load(t, Options{}, "\n<localRepository>${env.UNSET}</localRepository>").LocalRepository()
	assert.ErrorContains(t, err, "b.xml:2: the environment variable UNSET is not set")
}

func TestRepositoriesOfActiveProfiles(t *testing.T) {
	profile := func(id, activation string) string {
		return "<profile><id>" + id + "</id>" + activation + "<repositories><repository><id>" + id +
			"</id><url>u</url><snapshots><enabled>false</enabled></snapshots></repository></repositories></profile>"
	}
	s := load(t, Options{}, "<activeProfiles><activeProfile>a</activeProfile></activeProfiles><profiles>"+
		profile("a", "")+profile("b", "")+profile("c", "<activation><activeByDefault>true</activeByDefault></activation>")+"</profiles>")
	assert.Equal(t, []Declared{{Repository{"a", "u"}, true, false}, {Repository{"c", "u"}, true, false}}, s.Repositories())
}

func TestProxies(t *testing.T) {
	const proxies = `<proxies><proxy><active>false</active><host>off</host></proxy><proxy><mask>no-such-interface</mask><host>away</host></proxy>
		<proxy><host>gate</host><username>u</username><password>p@ss</password><nonProxyHosts>*.inside|intranet</nonProxyHosts></proxy></proxies>`
	for _, c := range []struct {
		bnd          bool
		target, want string
	}{
		{false, "http://a", "http://u:p%40ss@gate:8080"}, {false, "https://a", "http://u:p%40ss@gate:8080"},
		{false, "https://A.inside:8443", "<nil>"}, {true, "https://a", "//otherwise"},
	} {
		otherwise := func(*url.URL) (*url.URL, error) { return &url.URL{Host: "otherwise"}, nil }
		access, err := load(t, Options{Bnd: c.bnd}, proxies).Apply(api.Access{Proxy: otherwise})
		require.NoError(t, err)
		target, err := url.Parse(c.target)
		require.NoError(t, err)
		proxy, err := access.Proxy(target)
		require.NoError(t, err)
		assert.Equal(t, c.want, fmt.Sprint(proxy), c)
	}
}

func FuzzPassword(f *testing.F) {
	f.Add(encrypted)
	f.Fuzz(func(t *testing.T, written string) {
		if secret, ok := parseSealed(written); ok {
			plain, _ := secret.open("master-pw")
			assert.Less(t, len(plain), len(written))
		}
	})
}

func FuzzSettings(f *testing.F) {
	f.Add("<settings><mirrors><mirror><mirrorOf>*</mirrorOf><url>x</url></mirror></mirrors><servers><server><id>*</id></server></servers></settings>")
	f.Fuzz(func(t *testing.T, document string) {
		s := &Settings{}
		if s.parse([]byte(document), "file") != nil || strings.Contains(document, "trust") { // it would open any file
			return
		}
		_, _ = s.Mirror(Repository{"r", "https://example.org"})
		access, _ := s.Scope(api.Access{}, Repository{"r", "https://example.org"})
		for _, server := range access.Servers {
			assert.Equal(t, "https://example.org", server.URL)
		}
	})
}

func TestFlagsAreReadInAnyCase(t *testing.T) {
	s := load(t, Options{}, `<offline>TRUE</offline>
		<mirrors><mirror><id>m</id><mirrorOf>*</mirrorOf><url>https://example.org</url><blocked>True</blocked></mirror></mirrors>
		<proxies><proxy><active>False</active><host>example.org</host></proxy></proxies>
		<profiles><profile><activation><activeByDefault>True</activeByDefault></activation><repositories>
		<repository><id>a</id><url>u</url><snapshots><enabled>FALSE</enabled></snapshots></repository></repositories></profile></profiles>`)
	access, err := s.Scope(api.Access{})
	require.NoError(t, err)
	assert.True(t, access.Offline)
	assert.Nil(t, access.Proxy)
	assert.Equal(t, []Declared{{Repository{"a", "u"}, true, false}}, s.Repositories())
	_, err = s.Mirror(Repository{"a", "u"})
	assert.ErrorContains(t, err, "blocks u")
}
