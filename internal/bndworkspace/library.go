package bndworkspace

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/internal/jar"
	"github.com/caprepo/caprepo/internal/safepath"
)

// Limits on libraries.
const (
	maxLibraryBytes = 256 << 20
	maxLibraryFiles = 10_000
	maxLibraryUses  = 100
)

// Libraries applies the -library instruction, which includes files from bundles.
type Libraries struct {
	Repository api.Repository
	CacheDir   string // where bundles are unpacked
	// Excuse, if it is not nil, is told of a library that cannot be had, which is then left out.
	Excuse func(name string, cause error)
}

// Apply includes the libraries that a level of properties itself names, and those that they name.
// It reports whether there were any.
func (l Libraries) Apply(ctx context.Context, p *bndfile.Properties, defaultInclude string) (applied bool, err error) {
	var done []string
	for {
		clause, key, err := nextLibrary(p, done)
		if err != nil || key == "" {
			return applied, err
		}
		if done = append(done, clause.String()); len(done) > maxLibraryUses {
			return applied, p.Blame(key, errs.Newf(api.ErrLimit, "more than %d libraries are used", maxLibraryUses))
		}
		name, optional := strings.CutPrefix(clause.Name(), "-")
		root, err := l.locate(ctx, name, clause, p.Base)
		switch {
		case err == nil:
			applied, err = true, include(p, root, cmp.Or(clause.Attr("include"), defaultInclude), len(done))
		case optional && errors.Is(err, api.ErrNotFound):
			err = nil
		case l.Excuse != nil && ctx.Err() == nil:
			l.Excuse(name, err)
			err = nil
		}
		if err != nil {
			return applied, p.Blame(key, err)
		}
	}
}

// nextLibrary returns the first clause that is not done, and its key, which is "" if there is none.
func nextLibrary(p *bndfile.Properties, done []string) (header.Clause, string, error) {
	own := p.Own()
	for _, key := range p.MergedKeys("-library") {
		if _, isOwn := own[key]; !isOwn {
			continue
		}
		var clauses []header.Clause
		if err := p.Read([]string{key}, func(value string) (err error) {
			clauses, err = header.Parse(value)
			return err
		}); err != nil {
			return header.Clause{}, "", err
		}
		if i := slices.IndexFunc(clauses, func(c header.Clause) bool { return !slices.Contains(done, c.String()) }); i >= 0 {
			return clauses[i], key, nil
		}
	}
	return header.Clause{}, "", nil
}

// include reads a file of a library, or all .bnd files of one of its directories. What the level
// defines already stays.
func include(p *bndfile.Properties, root, name string, number int) error {
	target, err := safepath.Join(root, name)
	if err != nil {
		return err
	}
	files := filesIn(target, ".bnd")
	if isFile(target) {
		files = []string{target}
	} else if _, err := os.Stat(target); err != nil {
		return errs.Invalidf("the library has no %s", name)
	}
	for _, file := range files {
		definitions, err := p.Included(file)
		if err != nil {
			return err
		}
		own := p.Own()
		for key, d := range definitions {
			if key == "-library" { // it must not replace the list that is being worked through
				key += ".~" + strings.Repeat("~", number) + filepath.Base(file)
			}
			if _, taken := own[key]; !taken {
				p.Set(key, d)
			}
		}
	}
	return nil
}

// locate returns the directory that is the root of a library.
func (l Libraries) locate(ctx context.Context, name string, clause header.Clause, base string) (string, error) {
	if clause.Attr("version") == "file" {
		file := filepath.FromSlash(name)
		if !filepath.IsAbs(file) {
			file = filepath.Join(base, file)
		}
		if info, err := os.Stat(file); err != nil {
			return "", errs.Newf(api.ErrNotFound, "the library %s does not exist", file)
		} else if info.IsDir() {
			return safepath.Join(file, cmp.Or(clause.Attr("where"), "."))
		}
		return l.unpack(ctx, file, clause.Attr("where"))
	}
	wanted, err := capability.RequireNamed("bnd.library", name, clause.Attr("version"))
	if err != nil {
		return "", err
	}
	providers, err := api.Providers(ctx, l.Repository, wanted)
	if err != nil {
		return "", err
	} else if len(providers[0]) == 0 {
		return "", errs.Newf(api.ErrNotFound, "no repository has the library %s", name)
	}
	best := slices.MaxFunc(providers[0], func(a, b api.Provider) int { return a.Capability.Version().Compare(b.Capability.Version()) })
	file, err := api.Fetch(ctx, best.Resource)
	if err != nil {
		return "", err
	}
	return l.unpack(ctx, file, cmp.Or(best.Capability.Attributes.Get("path"), "library"))
}

// unpack copies a directory of a jar into the cache, where it appears whole or not at all.
func (l Libraries) unpack(ctx context.Context, file, dir string) (string, error) {
	sum, err := digest.File(file, api.Digests{})
	if err != nil {
		return "", err
	}
	prefix := strings.TrimLeft(path.Clean("/"+dir)+"/", "/")
	root := filepath.Join(l.CacheDir, "bnd-libraries", digest.Text(sum.Digests.SHA256+prefix))
	if _, err := os.Stat(root); err == nil {
		return root, nil
	}
	unlock, err := atomicfile.LockDir(ctx, filepath.Dir(root))
	if err != nil {
		return "", err
	}
	defer unlock()
	if _, err := os.Stat(root); err == nil {
		return root, nil
	}
	staging := root + ".part"
	defer os.RemoveAll(staging)
	if err := cmp.Or(os.RemoveAll(staging), os.Mkdir(staging, 0o777)); err != nil {
		return "", err
	}
	if err := extract(file, prefix, staging); err != nil {
		return "", err
	}
	return root, os.Rename(staging, root)
}

func extract(file, prefix, dir string) error {
	archive, err := jar.Open(file)
	if err != nil {
		return err
	}
	defer archive.Close()
	files, size := 0, 0
	for _, entry := range archive.Entries {
		name, inside := strings.CutPrefix(entry.Name, prefix)
		if !inside || name == "" || strings.HasSuffix(name, "/") {
			continue
		}
		target, err := safepath.Join(dir, name)
		if err != nil {
			return err
		}
		content, err := archive.Read(entry)
		if files, size = files+1, size+len(content); files > maxLibraryFiles || size > maxLibraryBytes {
			return errs.Newf(api.ErrLimit, "%s has more than %d files or %d MiB in a library", file, maxLibraryFiles, maxLibraryBytes>>20)
		} else if err != nil {
			return err
		}
		if err := atomicfile.WriteBytes(target, content); err != nil {
			return err
		}
	}
	return nil
}
