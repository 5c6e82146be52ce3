package server

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/jar"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/internal/serverclient"
	"github.com/caprepo/caprepo/internal/xmlscan"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// serveMaven answers with what is stored, and derives the checksums, the metadata and any missing POM.
func (s *Server) serveMaven(w http.ResponseWriter, r *http.Request) error {
	ctx, repo, err := s.open(w, r)
	if err != nil {
		return err
	}
	file, checksum := r.PathValue("path"), mavenlayout.Checksum(path.Ext(r.PathValue("path")))
	wantsChecksum := slices.Contains(mavenlayout.Checksums(), checksum)
	if wantsChecksum {
		file = strings.TrimSuffix(file, string(checksum))
	}
	derived, err := s.deriveMavenFile(ctx, repo, file)
	artifact, _ := mavenlayout.FromPath(file)
	find := func() (*api.Resource, error) { return repo.artifact(ctx, artifact) }
	var digests api.Digests
	switch {
	case err != nil:
		return err
	case !wantsChecksum && derived == nil:
		return s.sendFile(ctx, w, r, find)
	case !wantsChecksum:
		w.Header().Set(serverclient.DerivedHeader, "true")
		newDocument("application/xml", derived).plain.serve(w, r, "")
		return nil
	case derived != nil:
		sum, _ := digest.Reader(bytes.NewReader(derived), digest.All()) // from memory
		digests = sum.Digests
	default:
		stored, err := s.openCurrent(ctx, find)
		if err != nil {
			return err
		}
		stored.close()
		digests = stored.digests
	}
	newDocument("text/plain", []byte(checksum.Of(digests))).plain.serve(w, r, "")
	return nil
}

func (h *hosted) artifact(ctx context.Context, a mavenlayout.Artifact) (*api.Resource, error) {
	v, err := version.Maven.Parse(a.Version)
	if err != nil {
		return nil, errs.Newf(api.ErrNotFound, "%s", err.Error())
	}
	s := search.Artifact(a.Coordinates.Normalized()).Exactly(v)
	return h.first(ctx, s, func(r *api.Resource) bool { return r.VersionFor(s).String() == a.Version })
}

// deriveMavenFile returns nil for the path of a file that would be stored.
func (s *Server) deriveMavenFile(ctx context.Context, repo *hosted, file string) ([]byte, error) {
	if dir, name := path.Split(file); name == mavenlayout.MetadataName {
		return mavenMetadata(ctx, repo, strings.TrimSuffix(dir, "/"))
	}
	a, ok := mavenlayout.FromPath(file)
	if !ok || a.Validate() != nil {
		return nil, errs.Newf(api.ErrNotFound, "no artifact has this path")
	} else if !a.IsPOM() {
		return nil, nil
	}
	if _, err := repo.artifact(ctx, a); !errors.Is(err, api.ErrNotFound) {
		return nil, err
	}
	return s.derivePOM(ctx, repo, a)
}

// mavenMetadata lists an artifact's versions. A snapshot gets no list of builds, so Maven asks for it by
// its plain name, which stands for the latest.
func mavenMetadata(ctx context.Context, repo *hosted, dir string) ([]byte, error) {
	group, artifact := path.Split(dir)
	c := search.Coordinates{Group: strings.ReplaceAll(strings.TrimSuffix(group, "/"), "/", "."), Artifact: artifact}
	missing := errs.Newf(api.ErrNotFound, "%s has no versions of %s", repo.name, c)
	if strings.HasSuffix(artifact, "-SNAPSHOT") || (mavenlayout.Artifact{Coordinates: c, Version: "0"}).Validate() != nil {
		return nil, missing
	}
	metadata := mavenlayout.Metadata{Group: c.Group, Artifact: c.Artifact}
	for _, c.Extension = range []string{"", "pom"} {
		s := search.Artifact(c).Exhaustive()
		found, err := api.Candidates(ctx, repo.Repository, s)
		if err != nil {
			return nil, repositoryFault(err)
		}
		for _, r := range found {
			metadata.Versions = append(metadata.Versions, r.VersionFor(s).String())
		}
	}
	if len(metadata.Versions) == 0 {
		return nil, missing
	}
	slices.Sort(metadata.Versions)
	metadata.Versions = slices.Compact(metadata.Versions)
	slices.SortStableFunc(metadata.Versions, mavenlayout.CompareVersions)
	for _, v := range metadata.Versions {
		if metadata.Latest = v; !(mavenlayout.Artifact{Version: v}).IsSnapshot() {
			metadata.Release = v
		}
	}
	return metadata.Bytes(), nil
}

// derivePOM returns the POM inside a jar, unless Maven could not use it here. A POM without dependencies
// then stands in for it.
func (s *Server) derivePOM(ctx context.Context, repo *hosted, a mavenlayout.Artifact) ([]byte, error) {
	a.Extension = ""
	stored, err := s.openCurrent(ctx, func() (*api.Resource, error) { return repo.artifact(ctx, a) })
	if err != nil {
		return nil, err
	}
	defer stored.close()
	if archive, err := jar.New(stored.reader(), stored.info.Size(), a.FileName()); err == nil {
		if entry := archive.Entry("META-INF/maven/" + a.Group + "/" + a.Artifact + "/pom.xml"); entry != nil {
			embedded, _ := archive.Read(entry) // a damaged one is not usable
			if usable, err := standsAlone(ctx, repo, embedded); usable || err != nil {
				return embedded, err
			}
		}
	}
	return mavenlayout.Document("project", `xmlns="http://maven.apache.org/POM/4.0.0"`,
		mavenlayout.Text("modelVersion", "4.0.0"), mavenlayout.Text("groupId", a.Group),
		mavenlayout.Text("artifactId", a.Artifact), mavenlayout.Text("version", a.Version)), nil
}

// standsAlone reports whether a POM is well-formed and needs no parent that the repository lacks.
func standsAlone(ctx context.Context, repo *hosted, pom []byte) (bool, error) {
	project, err := xmlscan.ReadTree(bytes.NewReader(pom), "pom.xml")
	if err != nil || project.Value("parent", "artifactId") == "" {
		return err == nil, nil
	}
	named := project.First("parent")
	parent, err := mavenlayout.Parse(named.Value("groupId") + ":" + named.Value("artifactId") + ":pom:" + named.Value("version"))
	if err != nil {
		return false, nil
	}
	if _, err = repo.artifact(ctx, parent); errors.Is(err, api.ErrNotFound) {
		return false, nil
	}
	return err == nil, err
}
