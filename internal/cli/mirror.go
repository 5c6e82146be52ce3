package cli

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/report"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/views"
	"github.com/caprepo/caprepo/workspace"
)

const selectionHelp = `With a .bndrun file or --require, that is the resolution and its framework. Otherwise it is what each
WHAT picks, or without any, everything in the workspace or in the repository of --from.`

// selectionFlags reads the arguments and flags that name many resources.
type selectionFlags struct {
	run     runFlags
	lock    lockFlags
	closure transitiveFlags
}

func (f *selectionFlags) addFlags(cmd *cobra.Command) {
	f.run.addFlags(cmd)
	f.lock.addFlags(cmd)
	f.closure.addFlags(cmd)
}

func (a *app) selected(ctx context.Context, f *selectionFlags, args []string) ([]*api.Resource, error) {
	isRunFile := func(arg string) bool {
		return strings.HasSuffix(strings.ToLower(arg), ".bndrun") || strings.HasSuffix(strings.ToLower(arg), "bnd.bnd")
	}
	switch resolves := len(f.run.require) > 0 || slices.ContainsFunc(args, isRunFile); {
	case resolves && (len(args) > 1 || len(args) == 1 && !isRunFile(args[0])):
		return nil, errs.Invalidf("a resolution takes one .bndrun file and no other argument; add bundles with --require")
	case (resolves || len(args) == 0) && (f.closure.on || len(f.closure.defines) > 0):
		return nil, errs.Invalidf("--transitive and --define need the Maven artifacts to start from, and no .bndrun file or --require")
	case resolves:
		resolution, err := a.resolveWithLock(ctx, &f.run, &f.lock, args)
		if err != nil {
			return nil, err
		}
		return resolution.Content(), nil
	case f.lock != lockFlags{} || f.run.ee+f.run.framework != "":
		return nil, errs.Invalidf("the flags for a lock, a Java level and a framework need a .bndrun file or --require")
	}
	_, repo, err := a.browse(ctx)
	if err != nil {
		return nil, err
	} else if len(args) == 0 {
		return api.Export(ctx, repo)
	}
	var resources []*api.Resource
	for len(args) > 0 {
		words := 1
		if len(args) > 1 && rangeLike.MatchString(args[1]) {
			words = 2
		}
		s, err := new(what).search(args[:words])
		if err != nil {
			return nil, err
		}
		found, err := f.closure.find(ctx, repo, s)
		if err != nil {
			return nil, err
		}
		found = slices.DeleteFunc(found, func(r *api.Resource) bool {
			return slices.ContainsFunc(resources, func(earlier *api.Resource) bool { return earlier.URL == r.URL && earlier.String() == r.String() })
		})
		resources, args = append(resources, found...), args[words:]
	}
	return resources, nil
}

// rangeLike tells a range from the next name.
var rangeLike = regexp.MustCompile(`^([\[(^~@<>=+]|\d+($|\.)|latest$)`)

func (a *app) mirrorCommand() *cobra.Command {
	var f selectionFlags
	var options workspace.MirrorOptions
	cmd := &cobra.Command{
		Use:   "mirror DIR [FILE.bndrun | WHAT...]",
		Short: "Copy a repository, view or resolution into a static repository",
		Long: `Copy resources into DIR and index them, as a static repository for any web server.

` + selectionHelp + `

Every file is verified, and one that the mirror has is not downloaded again. Runs add up unless --prune is given.`,
		Example: `  caprepo mirror site --from jdt --prune
  caprepo mirror site app.bndrun --lock
  caprepo --repo site resolve app.bndrun --locked`,
		GroupID: groupManage,
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if strings.HasSuffix(strings.ToLower(args[0]), ".bndrun") {
				return errs.Invalidf("the directory comes first: caprepo mirror DIR %s", args[0])
			}
			ctx := cmd.Context()
			if options.Prune { // when an origin is down, the mirror has the only copy
				ctx = views.Strict(ctx)
			}
			resources, err := a.selected(ctx, &f, args[1:])
			if err != nil {
				return err
			}
			result, err := workspace.Mirror(ctx, args[0], resources, options)
			if err != nil {
				return err
			}
			return a.printMirror(args[0], result)
		},
	}
	f.addFlags(cmd)
	cmd.Flags().BoolVar(&options.Prune, "prune", false, "remove what earlier runs copied and this one does not name")
	cmd.Flags().StringVar(&options.BaseURL, "base-url", "", "the `URL` of DIR, for a buildpack's index.yml, which needs absolute URIs")
	return cmd
}

func (a *app) printMirror(dir string, result workspace.MirrorResult) error {
	if a.json {
		return printJSON(a, map[string][]report.Resource{
			"copied": report.List(result.Copied), "unchanged": report.List(result.Unchanged), "removed": report.List(result.Removed),
		})
	}
	for _, r := range result.Removed {
		a.line("removed %s", r)
	}
	for _, r := range result.Copied {
		a.line("copied %s", r)
	}
	a.note("%s: %s copied, %d unchanged, %d removed", dir, text.Count(len(result.Copied), "resource"), len(result.Unchanged), len(result.Removed))
	return nil
}
