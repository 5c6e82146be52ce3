package templates_test

import (
	"context"
	"fmt"
	"os"

	"github.com/caprepo/caprepo/api/apitest"
	"github.com/caprepo/caprepo/templates"
)

func Example() {
	ctx := context.Background()
	dir, _ := os.MkdirTemp("", "example")
	defer os.RemoveAll(dir)
	repo, _ := apitest.NewMemory("templates", dir, apitest.Artifact{FileName: "starter.jar", Content: apitest.Zip(map[string]string{
		"META-INF/MANIFEST.MF": "Bundle-SymbolicName: starter\n" +
			"Provide-Capability: org.bndtools.template;org.bndtools.template=project;name=API\n",
		"template/$srcDir$/$basePackageDir$/package-info.java": "package $basePackageName$;",
	})})

	template, _ := templates.Find(ctx, repo, templates.Project, "API")
	content, _ := template.Load(ctx)
	target := dir + "/org.example.api"
	files, _ := content.Render(templates.StandardValues(templates.Project, target, nil, nil))
	err := templates.Write(ctx, target, files)
	fmt.Println(files[0].Path, string(files[0].Content), err)
	// Output: src/org/example/api/package-info.java package org.example.api; <nil>
}
