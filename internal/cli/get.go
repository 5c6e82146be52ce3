package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/report"
	"github.com/caprepo/caprepo/repos/maven"
	"github.com/caprepo/caprepo/search"
)

func (a *app) getCommand() *cobra.Command {
	var what what
	var dir string
	var closure transitiveFlags
	cmd := &cobra.Command{
		Use:     "get WHAT",
		Short:   "Fetch an artifact and print the path of the verified file",
		Long:    "Fetch an artifact and print the path of the verified file.\n\n" + whatHelp,
		Example: "  caprepo get org.slf4j.api '[1.7,2)'\n  caprepo get org.slf4j:slf4j-api:1.7.36 -o lib\n  caprepo get --transitive org.slf4j:slf4j-simple:1.7.36",
		GroupID: groupFind,
		Args:    cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if info, err := os.Stat(dir); bundle.IsJarName(dir) && (err != nil || !info.IsDir()) {
				return errs.Invalidf("-o names a directory to copy into, not a file such as %s", dir)
			}
			repo, s, err := a.ask(cmd.Context(), &what, args, audience(closure.on))
			if err != nil {
				return err
			}
			resources, err := closure.find(cmd.Context(), repo, s)
			if err != nil {
				return err
			}
			files, err := fetchFiles(cmd.Context(), resources, dir)
			if err == nil && a.json {
				err = describeFetched(cmd.Context(), resources, files)
			}
			if err != nil {
				return err
			}
			if a.json && !closure.on {
				return printJSON(a, files[0])
			}
			return printList(a, files)
		},
	}
	what.addFlags(cmd)
	cmd.Flags().StringVarP(&dir, "output", "o", "", "copy the file into `DIR`")
	closure.addFlags(cmd)
	return cmd
}

// transitiveFlags reads whether a search brings in Maven dependencies.
type transitiveFlags struct {
	on      bool
	defines []string
}

func (f *transitiveFlags) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.on, "transitive", false, "also fetch what its POM says it needs at run time, mediated as by Maven")
	cmd.Flags().StringArrayVarP(&f.defines, "define", "D", nil, "with --transitive, set a property for POMs and their profiles as `NAME=VALUE`")
}

func (f *transitiveFlags) find(ctx context.Context, repo api.Repository, s search.Search) (found []*api.Resource, err error) {
	switch {
	case f.on:
		properties := map[string]string{}
		for _, define := range f.defines {
			name, value, hasValue := strings.Cut(define, "=")
			if properties[name] = value; !hasValue {
				properties[name] = "true"
			}
		}
		found, err = maven.Transitive(ctx, repo, s, properties)
	case len(f.defines) > 0:
		return nil, errs.Invalidf("--define needs --transitive")
	default:
		found = make([]*api.Resource, 1)
		found[0], err = api.Find(ctx, repo, s)
	}
	if errors.Is(err, api.ErrNotFound) && s.Coordinates().IsZero() && !api.Supports(repo, api.CanList) && api.Describe(repo).Kind == "maven" {
		err = fmt.Errorf("%w; the repository cannot be listed, so ask for group:artifact:version, or give it a coordinates file", err)
	}
	return found, err
}

// describeFetched adds what only the content tells, such as the symbolic name of a Maven artifact.
func describeFetched(ctx context.Context, resources []*api.Resource, files []localFile) error {
	for i, r := range resources {
		if r.Digests != (api.Digests{}) || r.Coordinates.IsZero() {
			continue
		}
		fuller, err := api.Inform(ctx, r)
		if err != nil {
			return err
		}
		files[i].Resource = report.Of(fuller)
	}
	return nil
}

// localFile prints as its path.
type localFile struct {
	report.Resource
	Path string `json:"path"`
}

func (f localFile) String() string { return f.Path }

// fetchFiles fetches resources, and copies them into dir unless that is "".
func fetchFiles(ctx context.Context, resources []*api.Resource, dir string) (files []localFile, err error) {
	var paths []string
	if dir == "" {
		paths, err = api.FetchAll(ctx, resources)
	} else {
		paths, err = api.FetchInto(ctx, resources, dir)
	}
	for i, path := range paths {
		files = append(files, localFile{report.Of(resources[i]), path})
	}
	return files, err
}
