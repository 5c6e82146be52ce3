openapi: 3.1.0
info:
  title: caprepo
  version: "1"
  description: |
    The repositories of a caprepo workspace. Every GET also answers HEAD.

    An answer under /api may carry "warnings", such as that a repository was left out. A call other than an
    upload that accepts application/x-ndjson and has progress to report is answered with status 200 and one
    StreamLine a line, the last of which has the result or the error.
servers: [{url: ..}]
security: [{}, {bearer: []}, {basic: []}]

paths:
  /:
    get:
      operationId: view
      summary: The repository view
      security: []
      responses: {"200": {description: The page, content: {text/html: {}}}}
  /view/{file}:
    get:
      operationId: viewFile
      summary: A script, style sheet or picture of the view
      security: []
      parameters: [&file {name: file, in: path, required: true, schema: &text {type: string}}]
      responses:
        "200": {description: The file}
        default: &problem {$ref: "#/components/responses/Problem"}
  /health:
    get:
      operationId: health
      summary: Whether the server answers, whatever the state of its repositories
      security: []
      responses:
        "200":
          description: It does
          content: {application/json: {schema: {type: object, required: [server, status], properties: {server: {const: caprepo}, status: {const: ok}}}}}
  /api/openapi.json:
    get:
      operationId: openapi
      summary: This document
      security: []
      responses: {"200": {description: The document, content: {application/json: {}}}}

  /repos/{repo}:
    get:
      operationId: repositoryPage
      summary: The URL by which caprepo names a hosted repository
      security: []
      parameters: [&repo {name: repo, in: path, required: true, schema: *text}]
      responses: {"302": {description: To the repository's page in the view}}
  /repos/{repo}/index.xml:
    get:
      operationId: index
      summary: An OSGi R5 index, with URLs relative to itself
      parameters: [*repo]
      responses:
        "200": {description: "The index, with a strong ETag", content: {application/xml: {}}}
        "304": &notModified {description: If-None-Match has the current ETag}
        default: *problem
  /repos/{repo}/index.xml.gz:
    get:
      operationId: gzippedIndex
      summary: The same index as a gzip file
      parameters: [*repo]
      responses:
        "200": {description: The index, content: {application/gzip: {}}}
        "304": *notModified
        default: *problem
  /repos/{repo}/files/{name}/{version}/{id}/{file}:
    get:
      operationId: file
      summary: A resource's content
      description: Take the URL from an index or from this API.
      parameters:
        - *repo
        - &pathName {name: name, in: path, required: true, schema: *text}
        - &pathVersion {name: version, in: path, required: true, schema: *text}
        - {name: id, in: path, required: true, schema: *text, description: "The resource's id, or its type for whatever content that version has now"}
        - *file
      responses: &content
        "200": {description: The content. Its ETag is its SHA-256., content: {application/octet-stream: {}}}
        "206": {description: The range that was asked for}
        "304": *notModified
        default: *problem
  /repos/{repo}/maven/{path}:
    get:
      operationId: maven
      summary: The resources that have coordinates, as a Maven repository
      parameters:
        - *repo
        - {name: path, in: path, required: true, schema: *text, description: "An artifact, a POM, a maven-metadata.xml or a checksum of one. It holds slashes."}
      responses: *content
  /org.eclipse.virgo.apps.repository/{repo}:
    get:
      operationId: virgoIndex
      summary: An index in the format of Eclipse Virgo
      parameters: [*repo]
      responses:
        "200": {description: The index, content: {application/org.eclipse.virgo.repository.Index: {}}}
        "304": *notModified
        default: *problem
  /org.eclipse.virgo.apps.repository/{repo}/{type}/{name}/{version}:
    get:
      operationId: virgoFile
      summary: A resource's content, by its exact OSGi version
      parameters: [*repo, {name: type, in: path, required: true, schema: *text}, *pathName, *pathVersion]
      responses: *content

  /api/repos:
    get:
      operationId: listRepositories
      summary: The repositories, none of which is read for this
      responses:
        "200": {description: The list, content: {application/json: {schema: {$ref: "#/components/schemas/Overview"}}}}
        default: *problem
  /api/repos/{repo}:
    get:
      operationId: checkRepository
      summary: A repository with its health
      parameters: [*repo]
      responses:
        "200": {description: The repository, content: {application/json: {schema: {$ref: "#/components/schemas/Repository"}}}}
        default: *problem
  /api/repos/{repo}/names:
    get:
      operationId: listNames
      summary: The names in a repository, with their versions; 501 if it cannot be listed
      parameters: [*repo, {name: pattern, in: query, schema: *text, description: "With *, ? and {a,b}"}]
      responses:
        "200": {description: The names, content: {application/json: {schema: {$ref: "#/components/schemas/Names"}}}}
        default: *problem
  /api/search:
    get:
      operationId: search
      summary: The names whose text has all the words, each in the highest version that does
      parameters:
        - {name: q, in: query, required: true, schema: {type: string, maxLength: 500}, description: "Words, or Maven coordinates"}
        - {name: by, in: query, schema: {enum: [name, package, capability]}, description: All three if left out}
        - {name: repo, in: query, schema: *text, description: "Search this repository alone, and ask its search service if it has one"}
        - &limit {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 50}}
      responses:
        "200": {description: "The hits, the best first", content: {application/json: {schema: {$ref: "#/components/schemas/Hits"}}}}
        default: *problem
  /api/info:
    get:
      operationId: info
      summary: All that is known of a resource without a download
      parameters: &selector
        - &name {name: name, in: query, required: true, schema: *text, description: "A name, or group:artifact[:extension[:classifier]]"}
        - &version {name: version, in: query, schema: *text, description: "The exact version. Without it, range and strategy choose."}
        - &id {name: id, in: query, schema: *text, description: "Tells apart resources of one name and version: the id of an answer, or a whole SHA-256"}
        - &type {name: type, in: query, schema: *text}
        - &range {name: range, in: query, schema: *text}
        - &strategy {name: strategy, in: query, schema: {enum: [highest, lowest, exact], default: highest}}
        - &from {name: repo, in: query, schema: *text, description: "Ask this repository alone. The default is all that a build asks, which no baseline-only one is."}
      responses:
        "200": {description: The resource, content: {application/json: {schema: {$ref: "#/components/schemas/Details"}}}}
        default: *problem
  /api/relations:
    get:
      operationId: relations
      summary: What could meet a resource's requirements, and whose requirements it could meet
      parameters: *selector
      responses:
        "200": {description: The relations, content: {application/json: {schema: {$ref: "#/components/schemas/Relations"}}}}
        default: *problem
  /api/providers:
    get:
      operationId: providers
      summary: The capabilities that match a requirement
      parameters:
        - {name: namespace, in: query, required: true, schema: *text, description: "A namespace, or package, bundle, host or service"}
        - {name: filter, in: query, schema: *text, description: "An OSGi filter, or a name with * wildcards"}
        - *from
        - *limit
      responses:
        "200": {description: The providers in repository order, content: {application/json: {schema: {$ref: "#/components/schemas/Providers"}}}}
        default: *problem
  /api/resolve:
    get:
      operationId: resolve
      summary: The resources that some bundles need and their wiring, or why there is none
      parameters:
        - {name: require, in: query, required: true, schema: {type: array, items: *text, maxItems: 200}, description: "NAME, NAME RANGE or a clause of -runrequires"}
        - {name: ee, in: query, schema: *text, description: Such as JavaSE-17. The default is the newest.}
        - {name: framework, in: query, schema: *text, description: "A name, or none. The default is Equinox or else Felix, if it is there."}
        - *from
      responses:
        "200": {description: "The answer, also if it is no", content: {application/json: {schema: {$ref: "#/components/schemas/Resolution"}}}}
        default: *problem
  /api/baseline:
    get:
      operationId: baseline
      summary: The version that a resource must carry after what changed since an earlier one
      parameters:
        - *name
        - *version
        - *id
        - *type
        - *range
        - *strategy
        - *from
        - {name: oldVersion, in: query, required: true, schema: *text}
        - {name: oldRepo, in: query, schema: *text, description: "The default is the baseline-only repositories, then the resource's own, then the others"}
        - {name: oldName, in: query, schema: *text, description: If the earlier release has another name}
        - {name: oldId, in: query, schema: *text}
      responses:
        "200": {description: "The report, also if a version is too low", content: {application/json: {schema: {$ref: "#/components/schemas/Report"}}}}
        default: *problem

  /api/repos/{repo}/resources/{file}:
    put:
      operationId: publish
      summary: Store a file, whole or not at all
      security: &token [{bearer: []}, {basic: []}]
      parameters:
        - *repo
        - {name: file, in: path, required: true, schema: *text, description: "The file's name, which tells its type; - if it has none"}
        - {name: name, in: query, schema: *text, description: Of a file that does not name itself}
        - {name: version, in: query, schema: *text, description: Likewise}
        - {name: coordinates, in: query, schema: *text, description: "group:artifact[:extension[:classifier]]"}
        - {name: checksum, in: query, schema: *text, description: "The SHA-256, SHA-512, SHA-1 or MD5 in hex that it must have"}
        - {name: overwrite, in: query, schema: &flag {type: boolean}, description: Replace other bytes under the same version}
      requestBody:
        required: true
        content:
          application/octet-stream: {}
          multipart/form-data: {schema: {type: object, required: [file], properties: {pom: {description: It must come first}, file: {}}}}
      responses:
        "200": {description: It was there already or was replaced, content: &change {application/json: {schema: {$ref: "#/components/schemas/Change"}}}}
        "201": {description: It was added, content: *change}
        default: *problem
  /api/repos/{repo}/resources:
    delete:
      operationId: retract
      summary: Remove one version
      security: *token
      parameters: [*repo, *name, {name: version, in: query, required: true, schema: *text}, *id, *type]
      responses:
        "200": {description: It was removed, content: *change}
        default: *problem
  /api/repos/{repo}/refresh:
    post:
      operationId: refresh
      summary: Look at the repository's storage or server again
      security: *token
      parameters: [*repo]
      responses:
        "200": {description: What changed, content: {application/json: {schema: {$ref: "#/components/schemas/Changes"}}}}
        default: *problem
  /api/repos/{repo}/actions:
    get:
      operationId: listActions
      summary: What can be done with a resource, or with the repository if none is named
      parameters: [*repo, &target {name: name, in: query, schema: *text}, *version, *id, *type]
      responses:
        "200": {description: The actions, content: {application/json: {schema: {$ref: "#/components/schemas/Actions"}}}}
        default: *problem
  /api/repos/{repo}/actions/{action}:
    post:
      operationId: runAction
      summary: Run one of the actions
      security: *token
      parameters: [*repo, {name: action, in: path, required: true, schema: *text}, *target, *version, *id, *type]
      responses:
        "200": {description: What it did, content: {application/json: {schema: {$ref: "#/components/schemas/Outcome"}}}}
        default: *problem

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, description: The read token or the write token}
    basic: {type: http, scheme: basic, description: "Any user, with a token as the password"}
  responses:
    Problem: {description: A failure, content: {application/json: {schema: {$ref: "#/components/schemas/Problem"}}}}
  schemas:
    Problem:
      type: object
      required: [status, kind, message]
      properties:
        status: &number {type: integer}
        kind: {enum: [invalid, unauthorized, forbidden, not-found, read-only, conflict, limit, checksum, unsupported, unavailable, offline, timeout]}
        message: *text
    StreamLine:
      type: object
      properties:
        progress: {type: object, properties: {kind: {enum: [download, upload, index, resolve]}, subject: *text, done: *number, total: *number, finished: *flag}}
        result: {description: The answer}
        error: {$ref: "#/components/schemas/Problem"}
    Overview:
      type: object
      required: [takesChanges, readsNeedToken, maxUpload, repositories]
      properties:
        takesChanges: *flag
        readsNeedToken: *flag
        maxUpload: {type: integer, description: In bytes}
        repositories: {type: array, items: {$ref: "#/components/schemas/Repository"}}
    Repository:
      type: object
      required: [name, kind, url, capabilities]
      properties:
        name: *text
        kind: *text
        url: *text
        location: {type: string, description: The scheme and host of a remote repository}
        role: {enum: [read-only, write-only, baseline-only]}
        optional: *flag
        capabilities: &texts {type: array, items: *text}
        of: *texts
        usedBy: *texts
        health:
          type: object
          required: [state]
          properties: {state: {enum: [ok, warning, unchecked, offline, failed]}, names: *number, message: *text}
        warnings: *texts
    Names:
      type: object
      required: [names]
      properties:
        names: {type: array, items: {type: object, required: [name, versions], properties: {name: *text, versions: *texts}}}
        warnings: *texts
    Reference:
      type: object
      required: [repository, name, version, id]
      properties: &reference {repository: *text, name: *text, version: *text, id: *text}
    Resource:
      type: object
      required: &resourceNeeds [repository, name, version, id, type, url]
      properties: &resource
        <<: *reference
        type: *text
        url: {type: string, description: On this server. It is empty if nothing can be downloaded.}
        coordinates: *text
        sha512: *text
        sha256: *text
        sha1: *text
        md5: *text
        size: *number
        description: *text
        license: *text
        properties: {type: object, additionalProperties: *text}
    Clause:
      description: A capability or a requirement
      type: object
      required: [namespace]
      properties:
        namespace: *text
        attributes: {type: array, items: {type: object, properties: {name: *text, type: *text, value: *text}}}
        directives: {type: array, items: {type: object, properties: {name: *text, value: *text}}}
    Details:
      type: object
      required: *resourceNeeds
      properties:
        <<: *resource
        capabilities: &clauses {type: array, items: {$ref: "#/components/schemas/Clause"}}
        requirements: *clauses
        runBundle: {type: string, description: A bundle's clause for -runbundles}
        versions: &references {type: array, items: {$ref: "#/components/schemas/Reference"}}
        warnings: *texts
    Hits:
      type: object
      required: [hits, total]
      properties:
        hits: {type: array, items: {type: object, required: *resourceNeeds, properties: {<<: *resource, field: {enum: [name, package, capability]}, match: *text}}}
        total: *number
        warnings: *texts
    Relations:
      type: object
      required: [requirements, usedBy, usedByTotal]
      properties:
        requirements:
          type: array
          items:
            type: object
            description: At most 20 providers of the total are listed, the highest versions first.
            properties: {requirement: *text, namespace: *text, filter: *text, optional: *flag, fromJava: *flag, providers: *references, total: *number}
        usedBy: {type: array, maxItems: 1000, items: {type: object, properties: {<<: *reference, requirements: *texts}}}
        usedByTotal: *number
        warnings: *texts
    Providers:
      type: object
      required: [providers, total]
      properties:
        providers: {type: array, items: {type: object, required: *resourceNeeds, properties: {<<: *resource, capability: {$ref: "#/components/schemas/Clause"}}}}
        total: *number
        warnings: *texts
    Party:
      description: A resource in a wiring, or null for the run or the system
      type: [object, "null"]
      properties: {name: *text, version: *text}
    Need:
      type: object
      properties:
        resource: &party {$ref: "#/components/schemas/Party"}
        requirement: *text
        namespace: *text
        filter: *text
        providers: &parties {type: array, items: *party}
    Resolution:
      type: object
      required: [ok]
      properties:
        ok: *flag
        resources: &resources {type: array, items: {$ref: "#/components/schemas/Resource"}}
        system: *party
        runBundles: *texts
        wires:
          type: array
          items:
            type: object
            properties: {from: *party, fromHost: *party, to: *party, toHost: *party, requirement: *text, namespace: *text, filter: *text, optional: *flag, capability: *text}
        optional: &needs {type: array, items: {$ref: "#/components/schemas/Need"}}
        causes:
          type: array
          items:
            type: object
            properties:
              kind: *text
              summary: *text
              chain: *needs
              needs: *needs
              clashes: {type: array, items: {type: object, properties: {kind: *text, summary: *text, subject: *text, resources: *parties, chains: {type: array, items: *needs}}}}
              instead: {type: array, items: {type: object, properties: {resource: *party, reason: *text}}}
              advice: *text
        blocked: *needs
        warnings: *texts
    Difference:
      type: object
      required: [kind, delta, subject, cause]
      properties:
        kind: *text
        delta: &delta {enum: [IGNORED, UNCHANGED, CHANGED, MICRO, MINOR, MAJOR, ADDED, REMOVED]}
        type: *text
        subject: *text
        old: *text
        new: *text
        cause: *text
        inheritedFrom: *text
        release: *number
        sourceOnly: *flag
        implementersOnly: *flag
        ignoredBy: *text
    Report:
      type: object
      required: [ok, suggested, packages]
      properties:
        <<: &verdict
          name: *text
          old: *text
          new: *text
          suggested: *text
          tooLow: *flag
          delta: *delta
          changes: {type: array, items: {$ref: "#/components/schemas/Difference"}}
        ok: *flag
        required: *text
        reason: *text
        baseline: *text
        packages: {type: array, items: {type: object, properties: {<<: *verdict, ifProvider: *text, providerTypes: *texts, warning: *text}}}
        missing: *texts
        warnings: *texts
    Change:
      type: object
      required: *resourceNeeds
      properties: {<<: *resource, change: {enum: [added, replaced, unchanged, removed]}, warnings: *texts}
    Changes:
      type: object
      required: [added, changed, removed]
      properties: {added: *resources, changed: *resources, removed: *resources, warnings: *texts}
    Actions:
      type: object
      required: [actions]
      properties:
        actions: {type: array, items: {type: object, properties: {name: *text, description: *text}}}
        warnings: *texts
    Outcome:
      type: object
      required: [message]
      properties: {message: *text, warnings: *texts}
