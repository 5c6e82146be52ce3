package compat

import (
	"context"
	"os"
	"regexp"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/text"
)

// BuildpackLicenseError is a licence that the user has not accepted. It is an [api.ErrUnauthorized].
type BuildpackLicenseError struct {
	URI      string // of the licence
	Variable string // that has to hold its code
}

func (e *BuildpackLicenseError) Error() string {
	return "the licence has not been accepted: read " + location.Display(e.URI) + ", and to accept it set " + e.Variable + " to the code that follows D/N: there"
}

func (e *BuildpackLicenseError) Unwrap() error { return api.ErrUnauthorized }

var buildpackLicenseCode = regexp.MustCompile(`D/N:([^<]*)`)

// CheckLicense returns nil if the item has no licence or the user has accepted it, and else a
// [BuildpackLicenseError]. The user's code is the value of variable, such as IBM_JVM_LICENSE, in
// ConfigDir/licenses.yml if that exists and else in the environment. It must be part of the licence's
// URI, or be the code on its page.
func (b Buildpack) CheckLicense(ctx context.Context, item BuildpackItem, variable string) error {
	if item.LicenseURI == "" {
		return nil
	}
	code, err := b.licenseCode(ctx, variable)
	if err != nil || code != "" && strings.Contains(item.LicenseURI, code) {
		return err
	}
	refusal := &BuildpackLicenseError{item.LicenseURI, variable}
	if code == "" {
		return refusal
	}
	page, err := b.licensePage(ctx, item)
	switch match := buildpackLicenseCode.FindStringSubmatch(page); {
	case err != nil:
		return errs.Outage(err)
	case match == nil:
		return errs.Newf(api.ErrUnavailable, "the licence %s has no code: there is no D/N: on the page", location.Display(item.LicenseURI))
	case strings.TrimSpace(match[1]) != code:
		return refusal
	}
	return nil
}

func (b Buildpack) licenseCode(ctx context.Context, variable string) (string, error) {
	if !b.dir().Has("licenses.yml") {
		return strings.TrimSpace(os.Getenv(variable)), nil
	}
	codes, err := b.Config(ctx, "licenses")
	return strings.TrimSpace(codes.Value(variable)), err
}

// licensePage asks the item's repository, which knows the credentials that came in URLs.
func (b Buildpack) licensePage(ctx context.Context, item BuildpackItem) (string, error) {
	var repo api.Repository
	if item.Resource != nil {
		repo = item.Resource.Repository
	} else if opened, err := b.open(ctx, "licence", BuildpackRequest{RepositoryRoot: item.LicenseURI}); err == nil {
		repo = opened
	} else {
		return "", err
	}
	path, err := api.Fetch(ctx, &api.Resource{Name: "the licence", URL: item.LicenseURI, License: item.LicenseURI, Repository: repo})
	if err != nil {
		return "", err
	}
	return text.ReadFile(path)
}
