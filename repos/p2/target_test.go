package p2_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/internal/testkit"
	"github.com/caprepo/caprepo/repos/p2"
)

const features = `<unit id="sdk.feature.group" version="1.0.0"><requires>
  <required namespace="org.eclipse.equinox.p2.iu" name="lib" range="1.0.0"/>
  <required namespace="org.eclipse.equinox.p2.iu" name="a" range="0.0.0"/>
  <required namespace="org.eclipse.equinox.p2.iu" name="core.feature.group" range="[1.0.0,1.0.0]"/>
  <required namespace="org.eclipse.equinox.p2.iu" name="win" range="[1.0.0,1.0.0]"><filter>(&amp;(osgi.os=win32)(!(osgi.arch=x86)))</filter></required>
</requires></unit>
<unit id="core.feature.group" version="1.0.0"><requires>
  <required namespace="org.eclipse.equinox.p2.iu" name="a" range="[1.0.0,1.0.0]"/>
  <required namespace="org.eclipse.equinox.p2.iu" name="sdk.feature.group" range="[1.0.0,1.0.0]"/>
</requires></unit>`

func TestTargets(t *testing.T) {
	dir := t.TempDir()
	writeSite(t, dir+"/site", features, apitest.Bundle("a", "1.0.0"), apitest.Bundle("a", "2.0.0"), apitest.Bundle("a.source", "1.0.0"), apitest.Bundle("win", "1.0.0"))
	writeSite(t, dir+"/libs", "", apitest.Bundle("lib", "1.0.0"), apitest.Bundle("lib", "1.5.0"), apitest.Bundle("spare", "1.0.0"))
	target := func(attributes, units, rest string) string {
		return testkit.Write(t, dir, "x.TARGET", `<?pde version="3.8"?><target><locations>
			<location type="InstallableUnit" `+attributes+`><repository location="site"/>`+units+`</location>
			<location type="InstallableUnit"><repository location="libs/"/><unit id="spare"/></location>
			<location type="Directory" path="plugins"/></locations>`+rest+`</target>`)
	}
	const sdk, linux = `<unit id="sdk.feature.group" version="0.0.0"/>`, "<environment><os>linux</os></environment>"
	for _, c := range []struct{ attributes, units, rest, want string }{
		{"", `<unit id="a" version="0.0.0"/>`, "", "a 2.0.0"},
		{"", `<unit id="a" version="1.0"/>`, "", "a 1.0.0"},
		{`includeSource="true"`, `<unit id="a" version="[1,2)"/>`, "", "a 1.0.0, a.source 1.0.0"},
		{`includeMode="slicer"`, "", "", "a 1.0.0, a 2.0.0, a.source 1.0.0, win 1.0.0"},
		{`includeMode="slicer"`, sdk, "", "win 1.0.0, a 1.0.0"},
		{`includeMode="slicer"`, `<unit id="sdk"/>`, "<environment><os>win32</os></environment>", "win 1.0.0, a 1.0.0"},
		{`includeMode="slicer"`, sdk, "<environment><arch>x86</arch></environment>", "a 1.0.0"},
		{`includeMode="slicer" includeAllPlatforms="TRUE"`, sdk, linux, "win 1.0.0, a 1.0.0"},
		{`includeMode="planner"`, sdk, linux, "a 1.0.0, lib 1.5.0"},
		{"", sdk, linux, "a 1.0.0, lib 1.5.0"},
	} {
		assert.Equal(t, c.want+", spare 1.0.0", strings.Join(content(t, p2.Config{Location: target(c.attributes, c.units, c.rest)}), ", "), c)
	}

	ctx, warnings := testkit.Warnings(t)
	names, err := api.List(ctx, open(t, p2.Config{Location: target(`includeMode="slicer"`, sdk, linux), Features: true}), "")
	require.NoError(t, err)
	assert.Equal(t, []string{"a", "core.feature.group", "sdk.feature.group", "spare"}, names)
	require.Len(t, warnings(), 1)
	assert.Contains(t, warnings()[0], `x.TARGET:4: a location of the type "Directory"`)

	for units, message := range map[string]string{
		`<unit id="a" version="3"/>`: "x.TARGET:2: the location's sites lack the unit a: not found; the versions that exist: 1.0.0, 2.0.0",
		`<unit id="a" version="x"/>`: "x.TARGET:2:", `<repository location="absent"/>`: "absent is not a p2 site",
	} {
		err := failure(t, target("", units, ""))
		assert.ErrorIs(t, err, api.ErrInvalid)
		assert.ErrorContains(t, err, message)
	}
}
