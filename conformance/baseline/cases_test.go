//go:build conformance

package baseline

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/baseline"
	"github.com/caprepo/caprepo/conformance/harness"
	"github.com/caprepo/caprepo/internal/apicases"
	"github.com/caprepo/caprepo/internal/manifest"
	"github.com/caprepo/caprepo/internal/testkit"
)

var update = flag.Bool("update", false, "write the compiled cases into baseline/testdata/cases")

// client is the outcome of running one against the new classes.
type client struct{ role, outcome, source string }

// runClients compiles the cases into dir/old.jar and dir/new.jar, and returns each one's clients.
func runClients(t *testing.T, dir string, cases []apicases.Case) map[string][]client {
	for _, c := range cases {
		for _, side := range []string{"old", "new"} {
			for path, source := range c.Sources(side) {
				testkit.Write(t, dir, "src/"+side+"/"+path, source)
			}
		}
		if statements := c.Fields["client"]; statements != "" {
			testkit.Write(t, dir, "clients/"+c.Name, statements)
		}
	}
	clients := map[string][]client{}
	for _, line := range harness.Must(t, harness.Java(t, "BaselineJudge", []string{"osgi.annotation.jar", "bndlib.jar"}, dir)).Lines() {
		fields := strings.Split(line, "\t")
		clients[fields[0]] = append(clients[fields[0]], client{fields[1], fields[2], fields[3]})
	}
	for _, side := range []string{"old", "new"} {
		entries := map[string]string{manifest.Path: string(apicases.Manifest(cases, side).Bytes())}
		for _, name := range testkit.Files(t, filepath.Join(dir, side)) {
			entries[name] = testkit.Read(t, dir, side, name)
		}
		testkit.Write(t, dir, side+".jar", apitest.Zip(entries))
	}
	return clients
}

func TestCases(t *testing.T) {
	committed, dir := harness.Root("baseline", "testdata", "cases"), t.TempDir()
	cases := apicases.Load(t, committed)
	require.GreaterOrEqual(t, len(cases), 80)
	clients := runClients(t, dir, cases)
	if *update {
		for _, name := range []string{"old.jar", "new.jar"} {
			require.NoError(t, os.WriteFile(filepath.Join(committed, name), []byte(testkit.Read(t, dir, name)), 0o666))
		}
	}
	newJar, oldJar := filepath.Join(dir, "new.jar"), filepath.Join(dir, "old.jar")
	report := compare(t, newJar, oldJar)
	require.Equal(t, report.Packages, compare(t, filepath.Join(committed, "new.jar"), filepath.Join(committed, "old.jar")).Packages,
		"the committed class files must give the verdicts of those just compiled")
	verdicts := map[string]baseline.Package{}
	for _, p := range report.Packages {
		verdicts[p.Name] = p
	}

	t.Run("JVM", func(t *testing.T) {
		tally := map[string]int{}
		for _, c := range cases {
			tally[judge(t, c, verdicts[c.Name].Delta, clients[c.Name])]++
			for _, client := range clients[c.Name] {
				tally["clients as "+client.role]++
			}
		}
		t.Logf("%d cases: %v", len(cases), tally)
	})

	t.Run("bnd", func(t *testing.T) {
		theirs, differing := askBnd(t, newJar, oldJar)[newJar], 0
		for _, c := range cases {
			ours := verdicts[c.Name]
			if delta, difference, differs := strings.Cut(c.Fields["bnd"], " "); differs {
				differing++
				assert.Equal(t, delta, theirs[c.Name].delta, c.Name)
				assert.NotEqual(t, delta, ours.Delta.String(), c.Name)
				assertListed(t, difference)
			} else {
				assert.Equal(t, theirs[c.Name].delta, ours.Delta.String(), c.Name)
				assert.Equal(t, theirs[c.Name].suggested, ours.Suggested.String(), c.Name)
			}
		}
		t.Logf("bnd differs on %d of %d cases", differing, len(cases))
	})
}

// judge holds a delta to what the JVM did, and returns the ground on which it stands.
func judge(t *testing.T, c apicases.Case, delta baseline.Delta, clients []client) string {
	assert.NotEmpty(t, clients, "%s has no client", c.Name)
	var failed, failedCallers []client
	for _, client := range clients {
		if client.outcome != "ok" {
			if failed = append(failed, client); client.role == "caller" {
				failedCallers = append(failedCallers, client)
			}
		}
	}
	switch {
	case c.Fields["provider"] != "":
		assert.Equal(t, baseline.Minor, delta, c.Name)
		assert.NotEmpty(t, failed, "%s needs no exception", c.Name)
		assert.Empty(t, failedCallers, "%s: the exception for provider types does not cover callers", c.Name)
		return "MINOR, only providers fail"
	case c.Fields["lambda"] != "":
		assert.Equal(t, baseline.Minor, delta, c.Name)
		assert.NotEmpty(t, failed, "%s needs no exception", c.Name)
		for _, client := range failed {
			assert.Equal(t, "lambda", client.role, c.Name)
		}
		return "MINOR, only lambdas for an unmarked interface fail"
	case c.Fields["reason"] != "":
		assert.Equal(t, baseline.Major, delta, c.Name)
		assert.Empty(t, failed, "%s needs no written reason", c.Name)
		return "MAJOR by a written reason"
	case delta == baseline.Major:
		assert.NotEmpty(t, failed, "%s is MAJOR, but no client fails", c.Name)
		return "MAJOR, a client fails"
	}
	assert.Empty(t, failed, "%s is %s, but a client fails", c.Name, delta)
	return "below MAJOR, all clients run"
}
