package bndworkspace

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/internal/xmlscan"
)

// convertIndex returns the repository that a .pmvn or .pobr file declares by being included, or nil.
func convertIndex(path string) (map[string]bndfile.Definition, error) {
	name := filepath.Base(path)
	plugin := func(class string, properties map[string]string) map[string]bndfile.Definition {
		clause := header.Clause{Names: []string{class}}
		for _, key := range slices.Sorted(maps.Keys(properties)) {
			clause.Params = append(clause.Params, header.Param{Name: key, Value: properties[key]})
		}
		return map[string]bndfile.Definition{"-plugin.ext." + name: {Value: clause.String(), File: path, Line: 1}}
	}
	switch strings.ToLower(filepath.Ext(path)) {
	case ".pmvn":
		content, err := text.ReadFile(path)
		properties := map[string]string{"name": name, "releaseUrl": "https://repo.maven.apache.org/maven2/"}
		maps.Copy(properties, leadingSettings(content))
		properties["index"] = filepath.ToSlash(path)
		return plugin("aQute.bnd.repository.maven.provider.MavenBndRepository", properties), err
	case ".pobr":
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		scanner := xmlscan.New(file, path) // damage is reported when the repository is read
		scanner.Root()
		return plugin("aQute.bnd.repository.osgi.OSGiRepository", map[string]string{
			"name": cmp.Or(scanner.Attr("name"), name), "locations": strings.ReplaceAll(location.FileURL(path).String(), ",", "%2C"),
		}), nil
	}
	return nil, nil
}

var settingLine = regexp.MustCompile(`^#\s*([A-Za-z][\w.-]*)\s*=\s*(.*)$`)

// leadingSettings reads the #key=value lines before the first coordinates. Those with URLs add up.
func leadingSettings(content string) map[string]string {
	lists := map[string][]string{
		"releaseUrl": {"releaseUrl"}, "releaseUrls": {"releaseUrl"}, "snapshotUrl": {"snapshotUrl"}, "snapshotUrls": {"snapshotUrl"},
		"repo": {"releaseUrl", "snapshotUrl"},
	}
	settings := map[string]string{}
	for line := range strings.FieldsFuncSeq(content, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line = strings.TrimSpace(line)
		match := settingLine.FindStringSubmatch(line)
		if line != "" && line[0] != '#' {
			break
		} else if match == nil {
			continue
		}
		key, value := match[1], strings.Trim(match[2], `"'`)
		if lists[key] == nil {
			settings[key] = value
		}
		for _, list := range lists[key] {
			settings[list] = strings.TrimPrefix(settings[list]+","+value, ",")
		}
	}
	return settings
}
