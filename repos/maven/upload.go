package maven

import (
	"cmp"
	"context"
	"io"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/jar"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/internal/pom"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// origin says where the POM of an upload is from, and so how far it may displace one that is there.
type origin int

const (
	generated origin = iota
	embedded
	given
)

// parcel is an upload whose identity is settled.
type parcel struct {
	artifact
	content *io.SectionReader
	pom     []byte // nil for a POM itself, and for an attached file that comes without one
	origin  origin
}

// identify takes the coordinates from the upload's fields, else its POM, else the jar's Maven metadata,
// else its manifest or file name.
func identify(ctx context.Context, upload api.Upload, content *io.SectionReader, group string) (p parcel, err error) {
	name := filepath.Base(cmp.Or(upload.FileName, "the upload"))
	p = parcel{artifact: artifact{Coordinates: upload.Coordinates, Version: upload.Version}, content: content, pom: upload.POM, origin: given}
	if p.IsZero() && strings.Contains(upload.Name, ":") {
		var own string
		if p.Coordinates, own, err = search.ParseCoordinates(upload.Name); err != nil {
			return p, err
		}
		p.Version = cmp.Or(p.Version, own)
	}
	p.Extension = cmp.Or(p.Extension, extensionOf(upload.FileName))
	p.Coordinates = p.Normalized()
	isPOM := p.Extension == "pom" && p.Classifier == ""
	if isPOM {
		if p.pom, err = text.ReadAll(io.NewSectionReader(content, 0, content.Size()), name); err != nil {
			return p, err
		}
	}
	if len(p.pom) > 0 {
		if err := p.adoptPOM(name); err != nil {
			return p, err
		}
	}
	archive, inside, err := p.open(name)
	if err != nil {
		return p, err
	}
	p.adopt(inside, upload.Name, group)
	if p.Group == "" || p.Artifact == "" || p.Version == "" {
		return p, errs.Invalidf("%s does not tell its Maven coordinates; give them with the version, or a POM, or set the repository's group", name)
	}
	if err := p.check(); err != nil {
		return p, err
	}
	if isPOM {
		p.pom = nil
	} else if len(p.pom) == 0 {
		p.pom, p.origin, err = p.ownPOM(ctx, archive, inside)
	}
	return p, err
}

// check refuses what could be stored, but not be had back.
func (p *parcel) check() error {
	switch {
	case slices.Contains(mavenlayout.Checksums(), mavenlayout.Checksum(path.Ext(p.FileName()))):
		return errs.Invalidf("%s would take the place of a checksum file; those are written with each upload", p.FileName())
	case p.Version == "LATEST" || p.Version == "RELEASE" || strings.Contains(p.Version, " "):
		return errs.Invalidf("nobody could ask for the version %q; give one such as 1.2.0", p.Version)
	}
	return p.Validate()
}

var compressedTar = regexp.MustCompile(`\.tar\.(gz|bz2|xz|zst|lz|lz4|lzma|snappy|br|z)$`)

func extensionOf(fileName string) string {
	name := strings.ToLower(filepath.Base(fileName))
	if compressed := compressedTar.FindString(name); compressed != "" {
		return compressed[1:]
	} else if name == "pom.xml" {
		return "pom"
	}
	// The end of a bare app-1.0 is no extension.
	if extension := strings.TrimPrefix(filepath.Ext(name), "."); strings.Trim(extension, "0123456789") != "" && !strings.Contains(extension, "-") {
		return extension
	}
	return ""
}

// adoptPOM fills in what the given POM says, and refuses one that is about something else.
func (p *parcel) adoptPOM(name string) error {
	f, err := pom.Parse(p.pom, "the POM of "+name)
	if err != nil {
		return err
	}
	s := f.Summary()
	p.Group, p.Artifact, p.Version = cmp.Or(p.Group, s.Group), cmp.Or(p.Artifact, s.Artifact), cmp.Or(p.Version, s.Version)
	if !p.isDescribedBy(s) {
		return errs.Invalidf("%s is for %s, and cannot be stored with %s", f.Name, s.Main(), p.artifact)
	}
	return nil
}

// isDescribedBy lets a value pass that only the POM's parents or its build could tell.
func (p *parcel) isDescribedBy(s pom.Summary) bool {
	fits := func(written, actual string) bool { return written == actual || strings.Contains(written, "${") }
	return fits(s.Group, p.Group) && fits(s.Artifact, p.Artifact) && (fits(s.Version, p.Base()) || s.Version == p.Version)
}

// open looks into an archive. Any other file tells only its name.
func (p *parcel) open(name string) (*jar.Jar, *api.Resource, error) {
	archive, err := jar.New(p.content, p.content.Size(), name)
	if err != nil && p.Extension != "" {
		r := &api.Resource{}
		if stem := len(name) - len(p.Extension) - 1; stem >= 0 && strings.EqualFold(name[stem:], "."+p.Extension) {
			name = name[:stem]
		}
		r.Name, r.Version = bundle.SplitFileName(name + ".jar")
		return nil, r, nil
	} else if err != nil {
		return nil, nil, err
	}
	r, err := bundle.FromJar(archive)
	if err == nil && r.Type != api.TypeBundle {
		_, r.Version = bundle.SplitFileName(name) // as it is spelt
	}
	return archive, r, err
}

// adopt fills in what the content says. A bundle without Maven metadata is in the group that its
// symbolic name starts with.
func (p *parcel) adopt(inside *api.Resource, name, group string) {
	if p.Version == "" && !inside.ArtifactVersion.IsZero() {
		p.Version = inside.ArtifactVersion.String()
	} else if p.Version == "" && !inside.Version.IsZero() {
		p.Version = inside.Version.As(version.Maven).String()
	}
	if own := inside.Coordinates; !own.IsZero() && (name == "" || name == inside.Name) && p.Artifact == "" {
		p.Group, p.Artifact, p.Classifier = cmp.Or(p.Group, own.Group), own.Artifact, cmp.Or(p.Classifier, own.Classifier)
	}
	p.Group, p.Artifact = cmp.Or(p.Group, group, inside.Coordinates.Group), cmp.Or(p.Artifact, name, inside.Name)
	if dot := strings.LastIndexByte(inside.Name, '.'); p.Group == "" && inside.Type == api.TypeBundle {
		if p.Group = inside.Name; dot > 0 {
			p.Group = inside.Name[:dot]
		}
	}
}

// ownPOM returns the POM in the archive, or else makes one. An attached file has none of its own.
func (p *parcel) ownPOM(ctx context.Context, archive *jar.Jar, inside *api.Resource) ([]byte, origin, error) {
	if p.Classifier != "" {
		return nil, generated, nil
	}
	own := cmp.Or(inside.Coordinates, p.Coordinates)
	if archive != nil {
		if entry := archive.Entry("META-INF/maven/" + own.Group + "/" + own.Artifact + "/pom.xml"); entry != nil {
			data, err := archive.Read(entry)
			if err != nil {
				return nil, embedded, err
			}
			f, err := pom.Parse(data, archive.Name+"!/"+entry.Name)
			if err != nil {
				return nil, embedded, err
			}
			if p.isDescribedBy(f.Summary()) {
				return data, embedded, nil
			}
			progress.Warn(ctx, "%s is for %s, so %s gets a POM without dependencies; give one to keep them", f.Name, f.Summary().Main(), p.artifact)
		}
	}
	s := pom.Summary{Group: p.Group, Artifact: p.Artifact, Version: p.Base(), Packaging: p.Ext(), Description: inside.Description}
	if inside.License != "" {
		s.Licenses = []string{inside.License}
	}
	return s.Bytes(), generated, nil
}
