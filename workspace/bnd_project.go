package workspace

import (
	"cmp"
	"context"
	"os"
	"path/filepath"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/bndplugin"
	"github.com/caprepo/caprepo/internal/bndworkspace"
	"github.com/caprepo/caprepo/internal/errs"
)

// Project is a bnd project or a .bndrun file, with the repositories that it uses.
type Project struct {
	Workspace *Workspace

	around  *bndworkspace.Workspace
	project *bndworkspace.Project
	given   bool // the options named the repositories, so the names that the files use mean nothing
}

// OpenProject reads the project in a directory, or a .bnd or .bndrun file. It inherits from the bnd workspace
// around it unless it says -standalone. Its repositories are those of the options if they name any, else its
// own if it is standalone, else those of the nearest configuration. Unlike [Open] it downloads the includes
// and libraries that the files name, and the context bounds such downloads for as long as the project is used.
func OpenProject(ctx context.Context, path string, options Options) (*Project, error) {
	file, err := projectFile(path, options.Dir)
	if err != nil {
		return nil, err
	}
	dir := filepath.Dir(file)
	w := &Workspace{dir: dir, access: options.Access, opened: map[string]*opened{}, bnd: bndState{mayFetch: true}}
	p := &Project{Workspace: w, given: len(options.Repos) > 0}
	if p.given || options.Config != "" {
		if w.dir, err = filepath.Abs(cmp.Or(options.Dir, ".")); err != nil {
			return nil, err
		}
	}
	detached := standaloneRoot(file)
	switch {
	case p.given:
		err = w.addLocations(ctx, options.Repos)
	case options.Config != "" || detached == "":
		err = w.load(ctx, options.Config)
	default:
		p.project, err = w.readStandalone(ctx, file, detached)
		p.around = w.bnd.workspace
	}
	if err == nil && detached == "" {
		p.around, err = w.bndAround(ctx, dir)
	}
	if err != nil {
		return nil, err
	}
	if p.around == nil {
		p.around = bndworkspace.Empty(cmp.Or(detached, dir), w.bndHooks(ctx))
		w.offerLibraries(ctx, p.around)
	}
	if p.project == nil {
		if p.project, err = p.around.Read(file); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// File returns the project's bnd.bnd, or the file that it was opened with.
func (p *Project) File() string { return p.project.File }

func projectFile(path, dir string) (string, error) {
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	if info, err := os.Stat(path); os.IsNotExist(err) {
		return "", errs.Invalidf("%s does not exist", path)
	} else if err != nil || !info.IsDir() {
		return path, err
	}
	file := filepath.Join(path, bndworkspace.ProjectFile)
	if !exists(file) {
		return "", errs.Invalidf("%s is not a bnd project: it has no %s", path, bndworkspace.ProjectFile)
	}
	return file, nil
}

// standaloneRoot returns what ${workspace} is for a file that says -standalone, and "" for any other.
// The workspace around the file is not read, because it may not stand in the way of such a file.
func standaloneRoot(file string) string {
	root, _ := bndworkspace.RootAbove(filepath.Dir(file))
	root = cmp.Or(root, filepath.Dir(file))
	p := bndfile.New(bndworkspace.Empty(root, bndfile.Hooks{}).Properties, filepath.Dir(file))
	_ = p.LoadAvailable(file) // reading it in earnest reports what is wrong
	if _, standalone := p.Lookup("-standalone"); !standalone {
		return ""
	}
	return root
}

func (w *Workspace) readStandalone(ctx context.Context, file, root string) (*bndworkspace.Project, error) {
	w.file, w.dir = file, filepath.Dir(file)
	ws := bndworkspace.Empty(root, w.bndHooks(ctx))
	run, err := ws.Read(file)
	if err != nil {
		return nil, err
	}
	return run, w.declare(ctx, ws, run.Properties, "bndrun.bnd", bndplugin.ReadStandalone)
}

// readRunFile loads the repositories of a run file that is given as the configuration.
func (w *Workspace) readRunFile(ctx context.Context, file string) error {
	if root := standaloneRoot(file); root != "" {
		_, err := w.readStandalone(ctx, file, root)
		return err
	}
	w.dir = filepath.Dir(file)
	return w.load(ctx, "")
}

// built returns what the projects of the surrounding workspace have built.
func (p *Project) built() api.Repository {
	return bndworkspace.NewRepository(bndworkspace.RepositoryName, p.around.Root, p.Workspace.access, func(context.Context) (*bndworkspace.Workspace, error) {
		return p.around, nil
	})
}
