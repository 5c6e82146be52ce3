package cli

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/resolve"
	"github.com/caprepo/caprepo/workspace"
)

// runFlags reads the arguments and flags that describe a resolution.
type runFlags struct {
	require, upgrade []string
	ee, framework    string
	timeout          time.Duration
	complete         bool
}

func (f *runFlags) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.require, "require", nil, "also require this bundle `NAME`, or NAME;version=RANGE, or a -runrequires clause; repeatable")
	flags.StringVar(&f.ee, "runee", "", "the Java `LEVEL`, such as JavaSE-17, in place of -runee")
	flags.StringVar(&f.framework, "runfw", "", "the framework's `NAME`, or none, in place of -runfw")
	flags.DurationVar(&f.timeout, "timeout", 0, "give up after this `DURATION`, such as 30s")
}

// bounded applies --timeout.
func (f *runFlags) bounded(ctx context.Context) (context.Context, context.CancelFunc) {
	if f.timeout > 0 {
		return context.WithTimeout(ctx, f.timeout)
	}
	return context.WithCancel(ctx)
}

// openRun takes at most one argument, a .bndrun file.
func (a *app) openRun(ctx context.Context, f *runFlags, args []string) (run *workspace.Run, err error) {
	if len(args) > 0 {
		run, err = workspace.OpenRun(ctx, args[0], a.options)
	} else if w, openErr := a.workspace(ctx); openErr == nil {
		run = w.NewRun()
	} else {
		err = openErr
	}
	if err == nil && a.from != "" {
		run.Paths = nil
		run.Repository, err = run.Workspace.Named(a.from)
	}
	if err != nil {
		return nil, err
	}
	run.Require, run.Upgrade, run.EE, run.Framework, run.Complete = f.require, f.upgrade, f.ee, f.framework, f.complete
	return run, nil
}

// resolveRun turns a failure to resolve into the answer no, printed as JSON if that was asked for.
func (a *app) resolveRun(ctx context.Context, f *runFlags, args []string) (*workspace.Resolution, error) {
	if len(args)+len(f.require) == 0 {
		return nil, errs.Invalidf("there is nothing to resolve: name a .bndrun file, or a bundle with --require")
	}
	ctx, cancel := f.bounded(ctx)
	defer cancel()
	run, err := a.openRun(ctx, f, args)
	if err != nil {
		return nil, err
	}
	resolution, err := run.Resolve(ctx)
	if failure, ok := errors.AsType[*resolve.Failure](err); ok {
		if a.json {
			return nil, errors.Join(printJSON(a, failure), answerIsNo(""))
		}
		return nil, answerIsNo(failure.Error())
	}
	return resolution, err
}
