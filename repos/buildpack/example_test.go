package buildpack_test

import (
	"context"
	"fmt"
	"log"
	"path"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/repos/buildpack"
	"github.com/caprepo/caprepo/search"
)

func Example() {
	repo, err := buildpack.New(buildpack.Config{Location: "testdata/jre/{platform}", Variables: buildpack.Variables{Platform: "jammy"}})
	if err != nil {
		log.Fatal(err)
	}
	r, err := api.Find(context.Background(), repo, search.MustParse("jre 1.7.0_+"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r, path.Base(r.URL))
	// Output: jre 1.7.0_21 jre-7u21.tar.gz
}
