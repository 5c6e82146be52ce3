package virgo

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/artifact"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/safepath"
	"github.com/caprepo/caprepo/internal/text"
)

// ExternalConfig describes files that something else manages, such as another tool's cache.
type ExternalConfig struct {
	Name string // the default is the patterns
	// Patterns are in Ant's syntax: ? is one character, * any run within a segment, and ** any number of
	// segments. A {label} stands for *. Both / and \ separate.
	Patterns []string
	Dir      string // where relative patterns start; the default is the working directory
	// StateDir keeps what is published and the list of what is retracted. Without it the repository is
	// read-only. Unlike the cache it cannot be rebuilt.
	StateDir string
	Types    []api.ArtifactType // to recognize beside the built-in ones
	Access   api.Access         // for the cache, which remembers what the files hold
}

// NewExternal returns a repository of the files and unpacked directories that match patterns. It looks on
// first use and at each refresh, and never changes a file that matches: a delete only hides it, for as long
// as it has the same content.
func NewExternal(config ExternalConfig) (api.Repository, error) {
	if len(config.Patterns) == 0 {
		return nil, errs.Invalidf("an external repository needs a search pattern")
	}
	repo := &external{}
	var shown []string
	for _, text := range config.Patterns {
		p, err := parsePattern(text, config.Dir)
		if err != nil {
			return nil, err
		}
		repo.patterns, shown = append(repo.patterns, p), append(shown, p.String())
	}
	if config.StateDir != "" {
		var err error
		if repo.writeDir, err = location.Local(config.StateDir, ""); err != nil {
			return nil, err
		}
	}
	description := api.Description{Kind: "external", Location: strings.Join(shown, ", ")}
	if err := repo.init(repo, cmp.Or(config.Name, description.Location), description, config.Types, config.Access); err != nil {
		return nil, err
	}
	return repo, nil
}

type external struct {
	local
	patterns []pattern
}

// The state directory holds published/<start of SHA-256>/<file name>, and this file.
const (
	stateName    = "retracted.json"
	stateVersion = 1
)

type state struct {
	Version   int          `json:"version"`
	Retracted []retraction `json:"retracted"`
}

// retraction names a file by its content, so that it holds when the directories are moved. The identity
// tells equal files apart that have it from their names.
type retraction struct {
	Artifact string `json:"artifact"`
	SHA256   string `json:"sha256"`
}

func retractionOf(r *api.Resource) retraction {
	return retraction{r.Type + " " + r.String(), r.Digests.SHA256}
}

func (repo *external) publishedDir() string { return filepath.Join(repo.writeDir, "published") }

func (repo *external) isPublished(r *api.Resource) bool {
	return repo.writeDir != "" && filepath.Dir(filepath.Dir(artifact.Path(r))) == repo.publishedDir()
}

func (repo *external) readState() (state, error) {
	s, path := state{Version: stateVersion}, filepath.Join(repo.writeDir, stateName)
	if repo.writeDir == "" {
		return s, nil
	}
	content, err := text.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return s, nil
	} else if err != nil {
		return s, err
	}
	if err = json.Unmarshal([]byte(content), &s); s.Version > stateVersion {
		return s, errs.Invalidf("%s has format version %d, which needs a newer caprepo", path, s.Version)
	} else if err != nil {
		return s, errs.Invalidf("%s is damaged (%v); repair it, or delete it to bring back all that was retracted", path, err)
	}
	return s, nil
}

func (repo *external) scan(ctx context.Context) ([]*api.Resource, error) {
	patterns := repo.patterns
	if repo.writeDir != "" && isDir(repo.publishedDir()) {
		patterns = append(slices.Clip(patterns), pattern{repo.publishedDir(), "*/*"})
	}
	var paths []string
	for _, p := range patterns {
		matches, err := p.matches(ctx)
		if err != nil {
			return nil, err
		}
		paths = append(paths, matches...)
	}
	slices.Sort(paths)
	files, err := repo.types.Candidates(slices.Compact(paths))
	if err != nil {
		return nil, err
	}
	all, err := repo.scanner.Scan(ctx, files)
	if err != nil {
		return nil, err
	}
	return repo.unretracted(all)
}

// unretracted puts what was published first, so that it wins over a duplicate that turns up later.
func (repo *external) unretracted(all []*api.Resource) ([]*api.Resource, error) {
	s, err := repo.readState()
	retracted := map[retraction]bool{}
	for _, r := range s.Retracted {
		retracted[r] = true
	}
	var published, matched []*api.Resource
	for _, r := range all {
		if repo.isPublished(r) {
			published = append(published, r)
		} else if !retracted[retractionOf(r)] {
			matched = append(matched, r)
		}
	}
	return append(published, matched...), err
}

// Refresh compares with the last scan by any process if this one has made none.
func (repo *external) Refresh(ctx context.Context) (api.Changes, error) {
	return repo.RefreshSince(ctx, func() []*api.Resource {
		earlier, _ := repo.unretracted(repo.scanner.Last()) // the scan that follows reports it
		return firstOfEach(earlier)
	})
}

func (repo *external) store(pending atomicfile.Pending, incoming *api.Resource, fileName string, _ []*api.Resource) (string, error) {
	path := filepath.Join(repo.publishedDir(), incoming.Digests.SHA256[:16], safepath.Escape(fileName))
	return path, pending.Commit(path)
}

// retract hides the matched files first, so that none of them shows when a published one goes.
func (repo *external) retract(resources []*api.Resource) error {
	s, err := repo.readState()
	if err != nil || len(resources) == 0 {
		return err
	}
	for _, r := range resources {
		if !repo.isPublished(r) && !slices.Contains(s.Retracted, retractionOf(r)) {
			s.Retracted = append(s.Retracted, retractionOf(r))
		}
	}
	data, err := json.MarshalIndent(s, "", "  ")
	if err == nil {
		err = atomicfile.WriteBytes(filepath.Join(repo.writeDir, stateName), append(data, '\n'))
	}
	for _, r := range resources {
		if path := artifact.Path(r); err == nil && repo.isPublished(r) {
			err = atomicfile.Remove(path)
			_ = os.Remove(filepath.Dir(path)) // fails unless it is empty
		}
	}
	return err
}
