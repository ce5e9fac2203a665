package server

import (
	"bytes"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/warp"
)

// contract is the OpenAPI document. It remembers which of its responses were seen.
type contract struct {
	t     *testing.T
	Paths map[string]map[string]struct {
		Security  *[]struct{}
		Responses map[string]struct {
			Ref string `json:"$ref"`
		}
	}
	compiler *jsonschema.Compiler
	seen     map[string]bool
}

func readContract(t *testing.T) *contract {
	c := &contract{t: t, compiler: jsonschema.NewCompiler(), seen: map[string]bool{}}
	document := must(jsonschema.UnmarshalJSON(bytes.NewReader(openAPI)))
	// Clients must allow new fields, but this test must not: each is to be documented.
	for _, schema := range document.(map[string]any)["components"].(map[string]any)["schemas"].(map[string]any) {
		if _, said := schema.(map[string]any)["additionalProperties"]; !said {
			schema.(map[string]any)["additionalProperties"] = false
		}
	}
	must(0, json.Unmarshal(openAPI, c))
	must(0, c.compiler.AddResource("openapi.json", document))
	return c
}

func (c *contract) validate(pointer string, body []byte) error {
	return must(c.compiler.Compile("openapi.json" + pointer)).Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(body))))
}

// expect sends a request, and holds the answer against the status, some text, and the document.
func (c *contract) expect(s *Server, r *http.Request, status int, text string) (body []byte) {
	c.t.Helper()
	w := httptest.NewRecorder()
	s.ServeHTTP(w, r)
	method, code := strings.ToLower(r.Method), strconv.Itoa(w.Code)
	if w.Code != status || !strings.Contains(w.Body.String(), text) || w.Header().Get("Content-Type") != "application/json" {
		c.t.Errorf("%s %s: want %d with %q, got %d with %.400s", r.Method, r.URL, status, text, w.Code, w.Body)
	}
	pointer := "#/components/schemas/Error"
	path := r.URL.Path
	if strings.HasPrefix(path, "/schema/versions/") && strings.Count(path, "/") == 3 {
		path = "/schema/versions/{version}"
	}
	if operation, ok := c.Paths[path][method]; ok {
		if pointer = operation.Responses[code].Ref; pointer == "" {
			pointer = "#/paths/" + url.PathEscape(strings.ReplaceAll(path, "/", "~1")) + "/" + method + "/responses/" + code
		}
		pointer += "/content/application~1json/schema"
		c.seen[method+" "+path+" "+code] = true
	}
	if err := c.validate(pointer, w.Body.Bytes()); err != nil {
		c.t.Errorf("%s %s: %v", r.Method, r.URL, err)
	}
	return w.Body.Bytes()
}

func get(path string) *http.Request { return authorize(httptest.NewRequest(http.MethodGet, path, nil)) }

func post(path, body string) *http.Request {
	return authorize(httptest.NewRequest(http.MethodPost, path, strings.NewReader(body)))
}

func with(r *http.Request, header, value string) *http.Request {
	r.Header.Set(header, value)
	return r
}

// TestHandlersKeepTheContract draws out every response of the document, and no other.
func TestHandlersKeepTheContract(t *testing.T) {
	t.Parallel()
	c, store := readContract(t), newStore(t)
	refs := func() map[string]string {
		targets := map[string]string{}
		for name, target := range must(open(t, store).Raw().Refs(t.Context())).Targets {
			targets[name] = target.String()
		}
		return targets
	}
	before := refs()
	c.guards(store)
	c.badBodies(New(store, token))
	c.brokenStores()
	c.refusals(store)
	if diff := cmp.Diff(before, refs()); diff != "" {
		t.Errorf("a bad request moved a ref:\n%s", diff)
	}
	c.successes(New(store, token))
	c.goingBack(New(newStore(t), token))

	for path, operations := range c.Paths {
		for method, operation := range operations {
			for _, code := range slices.Sorted(maps.Keys(operation.Responses)) {
				if !c.seen[method+" "+path+" "+code] {
					t.Errorf("%s %s never answered %s", method, path, code)
				}
			}
		}
	}
}

func (c *contract) guards(store applier.Config) {
	guarded, tokenless := New(store, token), New(store, "")
	for _, route := range guarded.routes() {
		request := func() *http.Request {
			return authorize(httptest.NewRequest(route.method, strings.Replace(route.path, "{version}", "1", 1), strings.NewReader(changeTo(added))))
		}
		operation, documented := c.Paths[route.path][strings.ToLower(route.method)]
		if !documented || route.public != (operation.Security != nil) {
			c.t.Errorf("%s is not documented, or not with its need of a token", route.path)
		}
		c.expect(tokenless, request(), 403, "forbidden") // httptest's Host is example.com
		c.expect(guarded, authorize(httptest.NewRequest(http.MethodDelete, route.path, nil)), 405, route.method)
		if route.public {
			c.expect(guarded, with(request(), "Authorization", ""), 200, "")
			continue
		}
		for _, wrong := range []string{"", "Bearer", "Bearer sesam", "Bearer sesame2", "Basic sesame", token} {
			c.expect(guarded, with(request(), "Authorization", wrong), 401, "unauthorized")
		}
		queried := request()
		queried.URL.RawQuery = "dry_run=true"
		c.expect(guarded, queried, 400, "no query parameters")
	}
	c.expect(guarded, get("/schema/"), 404, "/schema/plan")
	c.expect(tokenless, with(get("http://localhost:8080/schema"), "Authorization", ""), 200, "node Desk")
}

func (c *contract) badBodies(s *Server) {
	source := `{"schema_source": "node Desk { code: String @key }"`
	huge := strings.Repeat(" ", maxBody+1)
	for _, path := range []string{"/schema/plan", "/schema/apply"} {
		for body, text := range map[string]string{
			"":                                     "not JSON",
			source:                                 "not JSON",
			source + "} {}":                        "not JSON",
			strings.Repeat("[", 100_000):           "not JSON",
			"null":                                 "must be an object",
			"{}":                                   "schema_source is missing",
			`{"schema_source": ["a"]}`:             "must be a string",
			"{\"schema_source\": \"// \xff\"}":     "UTF-8",
			source + `, "allow_dataloss": true}`:   "did you mean allow_data_loss",
			source + `, "Allow_Data_Loss": true}`:  "unknown field",
			source + `, "allow_data_loss": "yes"}`: "true or false",
			source + `, "allow_data_loss": false, "allow_data_loss": true}`: "given twice",
			`{"revert_to": 0}`:                     "revert_to must be a version",
			`{"revert_to": 1.5}`:                   "revert_to must be a version",
			`{"revert_to": 9}`:                     "the versions are 1 to 1",
			source + `, "expected_version": 0}`:    "expected_version must be a version",
			source + `, "expected_version": null}`: "expected_version must be a version",
			source + `, "deny": "drop_type"}`:      "deny must be a list",
			source + `, "deny": [null]}`:           "deny must be a list",
			source + `, "deny": ["drop_typ"]}`:     "did you mean drop_type",
			source + `, "fingerprint": ""}`:        "fingerprint is empty",
			changeTo("node Desk { code: Strng }"):  `"diagnostics"`,
		} {
			c.expect(s, post(path, body), 400, text)
		}
		c.expect(s, with(post(path, source+"}"), "Content-Type", "text/plain"), 415, "application/json")
		c.expect(s, with(post(path, source+"}"), "Content-Encoding", "gzip"), 415, "compressed")
		c.expect(s, post(path, huge), 413, "32 MiB")
	}
	chunked := post("/schema/apply", huge)
	chunked.ContentLength = -1
	c.expect(s, chunked, 413, "32 MiB")
}

func (c *contract) brokenStores() {
	store := applier.Config{Dir: filepath.Join(c.t.TempDir(), "store")}
	s := New(store, token)
	c.expect(s, get("/healthz"), 200, "ok")
	c.expect(s, get("/readyz"), 503, "does not open")
	reads := []string{"/schema", "/schema/versions", "/schema/versions/1"}
	for _, path := range reads {
		c.expect(s, get(path), 500, "no Git repository")
	}
	c.expect(s, post("/schema/plan", changeTo(first)), 500, "internal")
	c.expect(s, post("/schema/apply", changeTo(first)), 500, "internal")

	must(warp.Open(c.t.Context(), warp.Config{Dir: store.Dir, Create: true})).Close()
	c.expect(s, get("/readyz"), 200, "ok")
	for _, path := range reads {
		c.expect(s, get(path), 404, "no schema")
	}
	c.expect(s, post("/schema/plan", `{"revert_to": 1}`), 400, "schema init")
	c.expect(s, post("/schema/plan", changeTo(first)), 200, "add_type")
	c.expect(s, post("/schema/apply", changeTo(first)), 400, "schema init")
}

func (c *contract) refusals(store applier.Config) {
	s := New(store, token)
	for source, text := range map[string]string{
		strings.Replace(first, "I32?", "I32", 1):                 `"id": "d1"`,
		strings.Replace(first, "I32?", "Bool?", 1):               `"supported": false`,
		first + "\nnode Room {}\nedge In: * -> Room @card(1..1)": `"from_type": "Desk"`,
	} {
		c.expect(s, post("/schema/plan", changeTo(source)), 200, text)
		c.expect(s, post("/schema/apply", changeTo(source)), 400, text)
	}

	computing := func(expression string) string {
		return changeTo(first + "\nnode Room { n: I32\n@assert(\"" + expression + "\") }")
	}
	for _, path := range []string{"/schema/plan", "/schema/apply"} {
		c.expect(s, post(path, computing("m > 0")), 400, `"diagnostics"`)
		c.expect(s, post(path, computing("1 < m")), 400, `"column": 14`)
	}
	copying := changeTo(strings.Replace(first, "I32?", `I32?  copy: String? @from("code + '!'")`, 1))
	c.expect(s, post("/schema/plan", copying), 200, `"after": "d1!"`)

	config, p := paused(store)
	done := make(chan struct{})
	go func() {
		defer close(done)
		New(config, token).ServeHTTP(httptest.NewRecorder(), post("/schema/apply", changeTo(first)))
	}()
	<-p.reached
	c.expect(s, post("/schema/apply", changeTo(added)), 409, "conflict")
	close(p.resume)
	<-done
}

func (c *contract) successes(s *Server) {
	hardDrop := `{"schema_source": "node Desk { code: String @key  size: I32?  place: String? }", "allow_data_loss": true}`
	if err := c.validate("#/components/schemas/Change", []byte(hardDrop)); err != nil {
		c.t.Error(err)
	}
	c.expect(s, post("/schema/plan", "\ufeff"+hardDrop), 200, "@rename_from")
	c.expect(s, with(post("/schema/apply", hardDrop), "Content-Type", "application/json; charset=utf-8"), 200, `"remains"`)
	c.expect(s, post("/schema/apply", hardDrop), 200, `"applied": false`)
	c.expect(s, get("/schema"), 200, `"schema_version": 2`)
}

func (c *contract) goingBack(s *Server) {
	guarded := func(source, guards string) string {
		return strings.TrimSuffix(changeTo(source), "}") + "," + guards + "}"
	}
	var reviewed struct{ Fingerprint string }
	must(0, json.Unmarshal(c.expect(s, post("/schema/plan", changeTo(added)), 200, `"refused": false`), &reviewed))
	fingerprint := `"fingerprint": "` + reviewed.Fingerprint + `"`
	c.expect(s, post("/schema/plan", guarded(added, fingerprint)), 400, "guards an apply")
	c.expect(s, post("/schema/apply", guarded(added+" node Other {}", fingerprint)), 409, "OG-MF-127")
	c.expect(s, post("/schema/plan", guarded(added, `"expected_version": 2`)), 200, `"refused": true`)
	c.expect(s, post("/schema/apply", guarded(added, `"expected_version": 2, "fingerprint": "other"`)), 409, "OG-MF-135")
	c.expect(s, post("/schema/apply", guarded(added, `"expected_version": 1, `+fingerprint)), 200, `"applied": true`)
	c.expect(s, post("/schema/apply", guarded(added, fingerprint)), 200, `"applied": false`)

	c.expect(s, post("/schema/apply", guarded(first, `"deny": ["rollback"]`)), 400, "rollback is denied")
	c.expect(s, post("/schema/apply", guarded(added, `"revert_to": 1`)), 400, "OG-MF-132")
	c.expect(s, post("/schema/plan", `{"revert_to": 1}`), 200, `"reverts_to": 1`)
	c.expect(s, post("/schema/apply", `{"revert_to": 1, "deny": ["rollback"]}`), 200, `"schema_version": 3`)
	c.expect(s, post("/schema/apply", changeTo(first)), 200, `"steps": []`)

	c.expect(s, get("/schema/versions"), 200, `"schema_version": 3`)
	c.expect(s, get("/schema/versions/2"), 200, string(must(json.Marshal(added))))
	c.expect(s, get("/schema/versions/4"), 404, "the versions are 1 to 3")
	c.expect(s, get("/schema/versions/0"), 400, "from 1")
	c.expect(s, get("/schema/versions/2/steps"), 404, "no such route")
}
