// Package apicases reads the before-and-after cases in baseline/testdata/cases, for the tests that judge them.
//
// A case starts with "== NAME DELTA KIND...": its Java package, and the delta and the kinds of change that
// are expected. Lines of the form "key: value" follow:
//
//	old, new, both            Java source of the old package, the new one, or both
//	old-package, new-package  annotations for package-info.java
//	export                    further parameters for Export-Package
//	suggested                 the version that follows 1.0.0, if the delta does not tell
//	client                    statements of a client, beside those that are generated
//	provider                  "yes" if implementers may break although the change is minor
//	lambda                    "yes" if lambdas, and only they, break although the change is minor
//	reason                    why the change is major although no client fails
//	bnd                       bnd's delta where it is another, and that difference's name in docs/baseline.md
package apicases

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/caprepo/caprepo/internal/manifest"
	"github.com/caprepo/caprepo/internal/text"
)

// Case is one rule, shown by a package before and after a change.
type Case struct {
	Name, Delta string
	Kinds       []string
	Fields      map[string]string
}

const imports = `import java.lang.annotation.Retention;
import static java.lang.annotation.RetentionPolicy.*;
import org.osgi.annotation.versioning.*;
import aQute.bnd.annotation.baseline.BaselineIgnore;
`

// Load reads the cases in a directory.
func Load(t testing.TB, dir string) (cases []Case) {
	t.Helper()
	keys := strings.Fields("old new both old-package new-package export suggested client provider lambda reason bnd")
	files, err := filepath.Glob(filepath.Join(dir, "*.txt"))
	require.NoError(t, err)
	for _, file := range files {
		content, err := text.ReadFile(file)
		require.NoError(t, err)
		for line := range strings.Lines(content) {
			switch words := strings.Fields(line); {
			case len(words) == 0 || words[0] == "#":
			case words[0] == "==":
				cases = append(cases, Case{Name: words[1], Delta: words[2], Kinds: words[3:], Fields: map[string]string{}})
			default:
				key, value, _ := strings.Cut(line, ": ")
				require.True(t, slices.Contains(keys, key), "%s: %s", file, line)
				cases[len(cases)-1].Fields[key] = strings.TrimSpace(value)
			}
		}
	}
	return cases
}

// Sources returns the Java files of a side, "old" or "new", by path. A file may have several public types.
func (c Case) Sources(side string) map[string]string {
	header := "package " + c.Name + ";\n"
	sources := map[string]string{c.Name + "/Case.java": header + imports + c.Fields["both"] + "\n" + c.Fields[side] + "\n"}
	if annotations := c.Fields[side+"-package"]; annotations != "" {
		sources[c.Name+"/package-info.java"] = annotations + " " + header
	}
	return sources
}

// Manifest returns the manifest of a side's bundle, which exports every case at 1.0.0.
// Its Source-Digest shows whether the bundle was compiled from these very cases.
func Manifest(cases []Case, side string) manifest.Manifest {
	var exports []string
	var sources []byte
	for _, c := range cases {
		exports = append(exports, strings.TrimSuffix(c.Name+";version=1.0.0;"+c.Fields["export"], ";"))
		sources = fmt.Append(sources, c.Sources(side))
	}
	return manifest.Manifest{
		{Name: "Manifest-Version", Value: "1.0"}, {Name: "Bundle-ManifestVersion", Value: "2"},
		{Name: "Bundle-SymbolicName", Value: "cases"}, {Name: "Bundle-Version", Value: "1.0.0"},
		{Name: "Export-Package", Value: strings.Join(exports, ",")},
		{Name: "Source-Digest", Value: fmt.Sprintf("%x", sha256.Sum256(sources))},
	}
}
