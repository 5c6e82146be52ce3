package cli

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/baseline"
	"github.com/caprepo/caprepo/internal/bndworkspace"
	"github.com/caprepo/caprepo/internal/errs"
)

// baselineFlags are the flags of the baseline command.
type baselineFlags struct {
	choice                              baseline.Choice
	classPath, diffIgnore, diffPackages []string
	strictSource, markdown              bool
}

func (a *app) baselineCommands() []*cobra.Command {
	var f baselineFlags
	cmd := &cobra.Command{
		Use:   "baseline NEW.jar [OLD.jar]",
		Short: "Tell which version each package and the bundle must carry, and why",
		Long: `Tell which version each package and the bundle must carry, and why.

Without OLD.jar the baseline is the highest release that is not above the new version. It comes from the
baseline-only repositories, else -baselinerepo, else the release repository, else the whole workspace.
In a bnd workspace, the project's -baseline, -diffignore and -diffpackages apply.

Exit status 1 means that a version is too low.`,
		Example: `  caprepo baseline build/api.jar released/api-1.2.0.jar
  caprepo baseline build/api.jar --against 1.0.0 --markdown
  caprepo baseline build/api.jar --classpath lib/servlet-api.jar --diffpackages '!*.internal.*'`,
		GroupID: groupBuild,
		Args:    cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if a.json && f.markdown {
				return errs.Invalidf("--json and --markdown exclude each other")
			} else if len(args) == 2 && f.choice != (baseline.Choice{}) {
				return errs.Invalidf("--against and --name pick a release from a repository; leave them out, or OLD.jar")
			}
			report, err := a.baseline(cmd.Context(), f, args)
			switch {
			case err != nil:
				return err
			case a.json:
				err = printJSON(a, report)
			case f.markdown:
				_, err = a.out.WriteString(report.Markdown())
			default:
				_, err = a.out.WriteString(report.Text()) // escaped already
			}
			if err == nil && !report.OK {
				return answerIsNo("")
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.choice.Version, "against", "", "take the release of this `VERSION` for the baseline")
	flags.StringVar(&f.choice.Name, "name", "", "look for releases under this symbolic `NAME` or group:artifact")
	flags.StringArrayVar(&f.classPath, "classpath", nil, "read other supertypes from this `PATH` of jars and class folders; repeatable")
	flags.StringArrayVar(&f.diffIgnore, "diffignore", nil, "ignore the manifest headers and files that these `SELECTORS` match")
	flags.StringArrayVar(&f.diffPackages, "diffpackages", nil, "compare only the packages that these `SELECTORS` match")
	flags.BoolVar(&f.strictSource, "strict-source", false, "count changed generics and throws as major changes")
	flags.BoolVar(&f.markdown, "markdown", false, "print Markdown for a pull request")
	return []*cobra.Command{cmd}
}

func (a *app) baseline(ctx context.Context, f baselineFlags, jars []string) (*baseline.Report, error) {
	options := baseline.Options{
		DiffIgnore: strings.Join(f.diffIgnore, ","), DiffPackages: strings.Join(f.diffPackages, ","), StrictSource: f.strictSource,
	}
	for _, path := range f.classPath {
		options.ClassPath = append(options.ClassPath, filepath.SplitList(path)...)
	}
	// Two jars need no configuration, though a bnd workspace has its say.
	if len(jars) == 2 && !a.isInBndWorkspace() {
		return baseline.Compare(ctx, jars[0], jars[1], options)
	}
	w, err := a.workspace(ctx)
	if err != nil {
		return nil, err
	}
	f.choice.Dir = projectOf(jars[0])
	for _, instruction := range []struct {
		key   string
		value *string
	}{{"-baseline", &f.choice.Instruction}, {"-diffignore", &options.DiffIgnore}, {"-diffpackages", &options.DiffPackages}} {
		if *instruction.value == "" {
			if *instruction.value, err = w.Instruction(ctx, f.choice.Dir, instruction.key); err != nil {
				return nil, err
			}
		}
	}
	if len(jars) == 2 {
		return baseline.Compare(ctx, jars[0], jars[1], options)
	}
	var repo api.Repository
	if a.from != "" {
		repo, err = w.Browse(a.from)
	} else {
		repo, err = w.Baselines()
	}
	if err != nil {
		return nil, err
	}
	return baseline.Check(ctx, jars[0], repo, f.choice, options)
}

func (a *app) isInBndWorkspace() bool {
	if len(a.options.Repos) > 0 || a.options.Config != "" {
		return a.options.Config != ""
	}
	dir, _ := filepath.Abs(".")
	root, err := bndworkspace.RootAbove(dir)
	return root != "" || err != nil // opening the workspace reports the error
}

// projectOf returns the nearest directory above a jar that has a bnd.bnd, else the working directory.
func projectOf(jar string) string {
	dir, err := filepath.Abs(jar)
	for err == nil && dir != filepath.Dir(dir) {
		dir = filepath.Dir(dir)
		if _, missing := os.Stat(filepath.Join(dir, "bnd.bnd")); missing == nil {
			return dir
		}
	}
	return "."
}
