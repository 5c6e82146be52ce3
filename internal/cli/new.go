package cli

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/templates"
	"github.com/caprepo/caprepo/workspace"
)

type newFlags struct {
	template           string
	values             []string
	parameters, dryRun bool
}

func (a *app) newCommand() *cobra.Command {
	var f newFlags
	kinds := []string{string(templates.Workspace), string(templates.Project), string(templates.Run)}
	cmd := &cobra.Command{
		Use:   "new [workspace|project|bndrun [TARGET]]",
		Short: "List templates, or make a workspace, project or run file from one",
		Long: `Make a workspace, project or run file from a template in the repositories, and print the new files.
Without a target, list the templates.

TARGET is a directory, or for bndrun the file. Nothing is overwritten, and nothing is written outside it.`,
		Example: `  caprepo new
  caprepo new project --template 'API Project' --parameters
  caprepo new project org.example.api --template 'API Project' --set version=2.0.0`,
		GroupID:   groupBuild,
		Args:      cobra.MaximumNArgs(2),
		ValidArgs: kinds,
		RunE: func(cmd *cobra.Command, args []string) error {
			args = append(args, "", "")
			kind, target := templates.Kind(args[0]), args[1]
			if kind != "" && !slices.Contains(kinds, args[0]) {
				return errs.Invalidf("%q is not a kind of template (%s)%s", kind, strings.Join(kinds, ", "), text.Suggest(args[0], kinds))
			}
			listing := target == "" && f.template == "" && len(f.values) == 0 && !f.parameters && !f.dryRun
			if !listing && (kind == "" || target == "" && !f.parameters) {
				return errs.Invalidf("say what to make and where, as in: caprepo new project org.example.app")
			}
			w, err := a.workspace(cmd.Context())
			if err != nil {
				return err
			}
			repo := w.Repository()
			if a.from != "" {
				if repo, err = w.Named(a.from); err != nil {
					return err
				}
			}
			if listing {
				return a.listTemplates(cmd.Context(), repo, kind)
			}
			return a.useTemplate(cmd.Context(), w, repo, kind, target, &f)
		},
	}
	cmd.Flags().StringVarP(&f.template, "template", "t", "", "the template's `NAME`; not needed if there is only one")
	cmd.Flags().StringArrayVar(&f.values, "set", nil, "give a parameter a value, as `NAME=VALUE`; repeatable")
	cmd.Flags().BoolVar(&f.parameters, "parameters", false, "print the template's parameters instead")
	cmd.Flags().BoolVar(&f.dryRun, "dry-run", false, "print the files without writing them")
	return cmd
}

func (a *app) listTemplates(ctx context.Context, repo api.Repository, kind templates.Kind) error {
	all, err := templates.List(ctx, repo, kind)
	if err != nil {
		return err
	}
	type shown struct {
		Kind     templates.Kind `json:"kind"`
		Name     string         `json:"name"`
		Version  string         `json:"version"`
		Category string         `json:"category,omitempty"`
		Engine   string         `json:"engine"`
		Bundle   string         `json:"bundle"`
	}
	var list []shown
	rows := [][]string{{"KIND", "NAME", "VERSION", "CATEGORY", "BUNDLE"}}
	for _, t := range all {
		list = append(list, shown{t.Kind, t.Name, t.Version.String(), t.Category, t.Engine, t.Resource.Name})
		rows = append(rows, []string{string(t.Kind), t.Name, t.Version.String(), t.Category[strings.IndexByte(t.Category, '/')+1:], t.Resource.Name})
	}
	switch {
	case a.json:
		return printList(a, list)
	case len(all) == 0:
		a.note("There are no templates in %s.", repo.Name())
	default:
		a.table(rows)
	}
	return nil
}

func (a *app) useTemplate(ctx context.Context, w *workspace.Workspace, repo api.Repository, kind templates.Kind, target string, f *newFlags) error {
	given := map[string]string{}
	for _, pair := range f.values {
		name, value, ok := strings.Cut(pair, "=")
		if given[name] = value; !ok {
			return errs.Invalidf("--set takes NAME=VALUE, not %q", pair)
		}
	}
	template, err := templates.Find(ctx, repo, kind, f.template)
	if err != nil {
		return err
	}
	content, err := template.Load(ctx)
	if err != nil {
		return err
	}
	dir := cmp.Or(target, "example")
	if kind == templates.Run && !strings.EqualFold(filepath.Ext(dir), ".bndrun") {
		dir += ".bndrun"
	}
	absolute, err := filepath.Abs(dir)
	values := templates.StandardValues(kind, absolute, func(key string) string {
		value, failure := w.Instruction(ctx, absolute, key)
		err = cmp.Or(err, failure)
		return value
	}, given)
	if err != nil {
		return err
	} else if f.parameters {
		return a.printParameters(content.Parameters(), values)
	} else if kind == templates.Run {
		dir = filepath.Dir(dir)
	}
	warnOfUnused(ctx, content, given, templates.StandardValues(kind, absolute, nil, nil))
	files, err := content.Render(values)
	if err == nil && f.dryRun {
		err = templates.Check(dir, files)
	} else if err == nil {
		err = templates.Write(ctx, dir, files)
	}
	if err != nil {
		return err
	}
	var paths []string
	for _, file := range files {
		paths = append(paths, filepath.Join(dir, filepath.FromSlash(file.Path)))
	}
	return printList(a, paths)
}

func warnOfUnused(ctx context.Context, content *templates.Content, given, standard map[string]string) {
	var names []string
	for _, p := range content.Parameters() {
		names = append(names, p.Name)
	}
	for name := range given {
		if standard[name] == "" && !slices.Contains(names, name) {
			progress.Warn(ctx, "the template has no parameter %q%s", name, text.Suggest(name, names))
		}
	}
}

func (a *app) printParameters(parameters []templates.Parameter, values map[string]string) error {
	rows := [][]string{{"PARAMETER", "VALUE", "DESCRIPTION"}}
	for i := range parameters {
		p := &parameters[i]
		if value, set := values[p.Name]; set {
			p.Default, p.Required = value, false
		}
		row := []string{p.Name, p.Default, p.Description}
		if p.Required {
			row[1] = "(needs --set)"
		}
		if len(p.Options) > 0 {
			row[2] = strings.TrimSpace(row[2] + " (" + strings.Join(p.Options, ", ") + ")")
		}
		rows = append(rows, row)
	}
	if a.json {
		return printList(a, parameters)
	}
	a.table(rows)
	return nil
}
