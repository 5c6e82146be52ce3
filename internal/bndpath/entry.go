package bndpath

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/bndworkspace"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// pick returns the one item of an entry, or for a name with wildcards one for each match.
func (p *Picker) pick(ctx context.Context, e entry, strategy search.Strategy) ([]Item, error) {
	if macro := bndfile.Unexpanded(e.String()); macro != "" {
		return nil, errs.Invalidf("${%s} is not defined", macro)
	}
	versionText := e.attributes["version"]
	if versionText == "latest" {
		strategy = search.Highest
	}
	if named, err := search.ParseStrategy(e.attributes["strategy"]); err == nil {
		strategy = named
	}
	item := Item{Name: e.name}
	var err error
	switch {
	case versionText == string(search.File):
		if item.Path = p.Project.Path(e.name); !exists(item.Path) {
			err = errs.Newf(api.ErrNotFound, "%s does not exist", item.Path)
		}
	case strings.Contains(e.name, "*"):
		return p.everyMatch(ctx, e, strategy)
	case versionText == string(search.Project) && p.Workspace != nil:
		item.Path, err = p.classes(e.name)
	case versionText == "hash":
		item.Resource, err = p.byHash(ctx, e)
	default:
		item.Resource, item.Path, err = p.byVersion(ctx, e, strategy)
	}
	return []Item{item}, err
}

func (p *Picker) classes(name string) (string, error) {
	if !p.Workspace.HasProject(name) {
		return "", errs.Newf(api.ErrNotFound, "the workspace has no project of that name")
	}
	project, err := p.Workspace.Named(name)
	if err != nil {
		return "", err
	}
	return project.Dir("bin")
}

func (p *Picker) byHash(ctx context.Context, e entry) (*api.Resource, error) {
	s, err := search.Parse(header.Clause{Names: []string{"_"}, Params: []header.Param{
		{Name: "version", Value: "hash"}, {Name: "hash", Value: e.attributes["hash"]},
	}}.String())
	if err != nil {
		return nil, errs.Invalidf("version=hash needs the attribute hash=[SHA-256:]HEX, with 64 digits")
	}
	repo, err := p.Repositories(nil)
	if err != nil {
		return nil, err
	}
	found, err := api.FindAll(ctx, repo, search.Hash(s.SHA256()))
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(found, func(r *api.Resource) bool { return r.Name == e.name }); i >= 0 {
		return found[i], nil
	}
	return nil, errs.Invalidf("the content with that hash is %s", found[0])
}

// byVersion returns a repository's resource, or else the path of a project's jar.
func (p *Picker) byVersion(ctx context.Context, e entry, strategy search.Strategy) (*api.Resource, string, error) {
	versionText := e.attributes["version"]
	onlyProject := versionText == string(search.Snapshot) || versionText == string(search.Project)
	keyword := onlyProject || versionText == "latest"
	var own product
	var err error
	globs := header.List(e.attributes["repo"])
	if strategy == search.Exact && !keyword {
		globs = nil
	} else if own, err = p.productOf(ctx, e.name, e.attributes["project"]); err != nil {
		return nil, "", err
	}
	if keyword && own.project != "" {
		return own.jar()
	} else if onlyProject {
		return nil, "", errs.Newf(api.ErrNotFound, "no project of the workspace builds it")
	}
	s, err := Search(e.name, versionText, strategy, properties(e))
	if err != nil {
		return nil, "", err
	}
	repo, err := p.Repositories(globs)
	if err != nil {
		return nil, "", err
	}
	r, err := Pick(ctx, repo, s)
	if err != nil {
		return nil, "", err
	}
	if own.project != "" && s.Range().Contains(own.version) {
		if r == nil {
			return own.jar()
		}
		// The project comes last, so it loses a tie.
		theirs := r.Version.As(version.OSGi)
		if best, _ := search.Select(s, []version.Version{theirs, own.version}, func(v version.Version) version.Version { return v }); best != theirs {
			return own.jar()
		}
	}
	if r == nil {
		return nil, "", missing(ctx, repo, s)
	}
	return r, "", nil
}

// properties returns the attributes that a repository may know.
func properties(e entry) map[string]string {
	known := map[string]string{}
	for key, value := range e.attributes {
		if key != "version" && key != "strategy" && key != "project" {
			known[key] = value
		}
	}
	return known
}

func (p *Picker) everyMatch(ctx context.Context, e entry, strategy search.Strategy) (items []Item, err error) {
	versionText := e.attributes["version"]
	if strategy == search.Exact || slices.Contains([]string{string(search.Project), string(search.Snapshot), "hash"}, versionText) {
		return nil, errs.Invalidf("a name with * takes a range, and the strategy lowest or highest")
	}
	repo, err := p.Repositories(header.List(e.attributes["repo"]))
	if err != nil {
		return nil, err
	}
	names, err := api.List(ctx, repo, e.name)
	for _, name := range names {
		s, err := Search(name, versionText, strategy, properties(e))
		if err != nil {
			return nil, err
		}
		r, err := Pick(ctx, repo, s)
		if err != nil {
			return nil, err
		} else if item := (Item{Name: name, Resource: r}); r != nil && !isLibrary(item) {
			items = append(items, item)
		}
	}
	return items, err
}

// product is a bundle that a project builds. It is zero if none does.
type product struct {
	project string
	version version.Version
	path    string // "" until it is built
}

// jar fails where bnd would start a build: taking a repository's version instead would be a wrong answer.
func (p product) jar() (*api.Resource, string, error) {
	if p.path == "" {
		return nil, "", errs.Newf(api.ErrNotFound, "the project %s has not built it yet; build that project first", p.project)
	}
	return nil, p.path, nil
}

// productOf looks in the project that the name starts with, unless the entry names one.
func (p *Picker) productOf(ctx context.Context, name, namedProject string) (product, error) {
	if p.Workspace == nil {
		return p.productInRepositories(ctx, name)
	}
	maker := p.Workspace.MakerOf(cmp.Or(namedProject, name))
	if maker == "" {
		return product{}, nil
	}
	project, err := p.Workspace.Named(maker)
	if err != nil {
		return product{}, err
	}
	declared, err := project.Declared()
	v, makes := declared[name]
	if err != nil || !makes {
		return product{}, err
	}
	built, err := project.Built(ctx)
	for _, r := range built {
		if path, _ := location.Path(r.URL); r.Name == name {
			return product{maker, r.Version.As(version.OSGi), path}, nil
		}
	}
	return product{project: maker, version: v.As(version.OSGi)}, err
}

func (p *Picker) productInRepositories(ctx context.Context, name string) (product, error) {
	repo, err := p.Repositories(nil)
	if err != nil || strings.Contains(name, ":") { // no project builds coordinates
		return product{}, err
	}
	candidates, err := api.Candidates(ctx, repo, search.Named(name).Exhaustive())
	for _, r := range candidates {
		if path, _ := location.Path(r.URL); bndworkspace.IsBuilt(r) {
			return product{r.Properties[bndworkspace.ProjectProperty], r.Version.As(version.OSGi), path}, nil
		}
	}
	return product{}, err
}
