package bundle

import (
	"archive/zip"
	"cmp"
	"maps"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/jar"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/manifest"
	"github.com/caprepo/caprepo/internal/properties"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// ReadFile describes the jar at path, with its URL, SHA-256 and size.
func ReadFile(path string) (*api.Resource, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	archive, err := jar.OpenMetadata(path)
	if err != nil {
		return nil, err
	}
	defer archive.Close()
	r, err := FromJar(archive)
	if err != nil {
		return nil, err
	}
	sum, err := digest.File(path, api.Digests{})
	r.URL, r.Digests, r.Size = location.FileURL(path).String(), sum.Digests, sum.Size
	return r, err
}

// FromJar describes a jar's identity, capabilities and requirements. One that is no bundle is named
// group:artifact after its Maven metadata, or else after the file.
func FromJar(archive *jar.Jar) (*api.Resource, error) {
	m, err := archive.Manifest()
	if err != nil {
		return nil, err
	}
	fileName := filepath.Base(archive.Name)
	coordinates, artifactVersion := mavenIdentity(archive, fileName)
	name, v := SplitFileName(fileName)
	file := archive.Name + "!/" + manifest.Path
	r := &api.Resource{Type: api.TypeJar, Name: name, Version: cmp.Or(artifactVersion, v).As(version.OSGi)}
	if !coordinates.IsZero() {
		r.Name = coordinates.String()
	}
	switch {
	case IsBundle(m):
		if r, err = FromManifest(localize(archive, m), file); err != nil {
			return nil, err
		}
	case isNamelessBundle(m):
		// Before Release 4 a bundle needed no symbolic name, so nothing can require it by one.
		m = slices.Insert(m, 0, manifest.Header{Name: "Bundle-Version", Value: r.Version.String()})
		if named, err := FromManifest(append(localize(archive, m), manifest.Header{Name: "Bundle-SymbolicName", Value: name}), file); err == nil {
			r = named
			r.Capabilities = slices.DeleteFunc(r.Capabilities, func(c capability.Capability) bool {
				return c.Namespace == capability.BundleNamespace || c.Namespace == capability.HostNamespace
			})
		}
	}
	if r.Type == api.TypeJar {
		Rename(r, r.Name, r.Version)
	}
	r.Coordinates, r.ArtifactVersion = coordinates, artifactVersion
	return r, nil
}

func isNamelessBundle(m manifest.Manifest) bool {
	return cmp.Or(m.Get("Bundle-ManifestVersion"), "1") == "1" && m.Get("Export-Package")+m.Get("Bundle-Activator") != ""
}

// Rename gives a plain jar another identity.
func Rename(r *api.Resource, name string, v version.Version) {
	r.Name, r.Version = name, v.As(version.OSGi)
	r.Capabilities = []capability.Capability{Identity(name, r.Version, IdentityPlainJar)}
}

var versionedName = regexp.MustCompile(`^(.+?)[-_](\d+(?:\.[^-_]+)+(?:[-_].*)?)$|^(.+?)[-_](\d+(?:-SNAPSHOT)?)$`)

// SplitFileName reads a name and a Maven version, which may be zero, from a name like log4j-1.2.17.jar.
func SplitFileName(fileName string) (name string, v version.Version) {
	name = strings.TrimSuffix(fileName, path.Ext(fileName))
	// A hyphen is the likelier separator: in scala-xml_2.13-2.1.0 the first number is part of the name.
	start := 0
	if i := strings.Index(name, "_2.1"); i >= 0 && strings.Contains(name[i:], "-") {
		start = i + 1
	}
	if match := versionedName.FindStringSubmatch(name[start:]); match != nil {
		if v, err := version.Maven.Parse(match[2] + match[4]); err == nil {
			return name[:start] + match[1] + match[3], v
		}
	}
	return name, version.Version{}
}

// mavenIdentity reads the jar's own pom.properties. Of several, as in a shaded jar, that is the one
// whose artifact the file is named after.
func mavenIdentity(archive *jar.Jar, fileName string) (c search.Coordinates, v version.Version) {
	const maxShaded = 1000
	var found []map[string]string
	for _, entry := range archive.Entries {
		if len(found) < maxShaded && strings.HasPrefix(entry.Name, "META-INF/maven/") && strings.HasSuffix(entry.Name, "/pom.properties") {
			if values := readProperties(archive, entry); values != nil {
				found = append(found, map[string]string{"groupId": values["groupId"], "artifactId": values["artifactId"], "version": values["version"]})
			}
		}
	}
	stem, _ := SplitFileName(fileName)
	for _, values := range found {
		c = search.Coordinates{Group: strings.TrimSpace(values["groupId"]), Artifact: strings.TrimSpace(values["artifactId"])}
		v, err := version.Maven.Parse(values["version"])
		if (len(found) == 1 || stem == c.Artifact || stem == c.Group+"."+c.Artifact) && err == nil && search.Artifact(c).Validate() == nil {
			// Attached jars carry the main artifact's metadata.
			if rest, ok := strings.CutPrefix(fileName, c.Artifact+"-"+v.String()+"-"); ok && rest != "" && (rest[0] < '0' || rest[0] > '9') {
				c.Classifier = strings.TrimSuffix(rest, path.Ext(rest))
			}
			return c, v
		}
	}
	return search.Coordinates{}, version.Version{}
}

// readProperties returns nil for an entry that is damaged or implausibly large: a jar is usable without it.
func readProperties(archive *jar.Jar, entry *zip.File) map[string]string {
	const maxSize = 1 << 20
	if entry.UncompressedSize64 > maxSize {
		return nil
	}
	data, err := archive.Read(entry)
	if err != nil {
		return nil
	}
	return properties.Map(text.Decode(data))
}

// localize replaces %keys in descriptive headers by their default translations (Core 3.11.2).
func localize(archive *jar.Jar, m manifest.Manifest) manifest.Manifest {
	var translations map[string]string
	for i, h := range m {
		key, localized := strings.CutPrefix(h.Value, "%")
		if !localized || !slices.Contains([]string{"bundle-description", "bundle-license", "bundle-copyright", "bundle-docurl"}, strings.ToLower(h.Name)) {
			continue
		}
		if translations == nil {
			translations = map[string]string{}
			if entry := archive.Entry(cmp.Or(m.Get("Bundle-Localization"), "OSGI-INF/l10n/bundle") + ".properties"); entry != nil {
				maps.Copy(translations, readProperties(archive, entry)) // without translations the keys stand
			}
		}
		m[i].Value = cmp.Or(strings.TrimSpace(translations[key]), key)
	}
	return m
}
