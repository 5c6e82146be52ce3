package cli

import (
	"context"
	"fmt"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/resolve"
)

// resolveEach tries each resource that the run can see as the only root.
func (a *app) resolveEach(ctx context.Context, f *runFlags, args []string) error {
	ctx, cancel := f.bounded(ctx)
	defer cancel()
	run, err := a.openRun(ctx, f, args)
	if err != nil {
		return err
	}
	subjects, err := api.Export(ctx, run.Repository)
	if err != nil {
		return err
	}
	request, err := run.Request(ctx)
	if err != nil {
		return err
	}
	survey, err := resolve.Each(ctx, run.Repository, subjects, request)
	if err != nil {
		return err
	}
	if a.json {
		err = printJSON(a, survey)
	} else {
		a.printSurvey(survey)
	}
	if err == nil && len(survey.Failed) > 0 {
		return answerIsNo(fmt.Sprintf("%d of %s cannot resolve", len(survey.Failed), text.Count(survey.Tried, "resource")))
	}
	a.note("all of %s resolve", text.Count(survey.Tried, "resource"))
	return err
}

func (a *app) printSurvey(survey *resolve.Survey) {
	for i, group := range survey.Groups {
		if i > 0 {
			a.line("")
		}
		a.block(group.Cause.String() + "\n")
		a.line("This stops %s:", text.Count(len(group.Resources), "resource"))
		for _, r := range group.Resources {
			a.line("  %s", r)
		}
	}
}
