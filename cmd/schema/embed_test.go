package main

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestLoadEmbeds(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var request struct{ Model string }
		if json.NewDecoder(r.Body).Decode(&request) != nil || request.Model != "tiny" || r.Header.Get("Authorization") != "Bearer "+token {
			http.Error(w, `{"error":{"message":"wrong key or model"}}`, http.StatusUnauthorized)
			return
		}
		_, _ = w.Write([]byte(`{"data":[{"index":0,"embedding":[0.5,2]}]}`))
	}))
	defer server.Close()

	dir := t.TempDir()
	writeFile(t, dir, "v1.pg", `node Note { text: String @key  vector: Vector(2) @embed(text) }`)
	writeFile(t, dir, "notes.jsonl", `{"type":"Note","data":{"text":"hello"}}`)
	runSchema(t, dir, 0, "init", "v1.pg")
	args := []string{"load", "notes.jsonl", "--embed-url", server.URL, "--embed-model", "tiny"}
	if runSchema(t, dir, 1, args...); runSchema(t, dir, 0, "export") != "" {
		t.Error("a load without the key wrote rows")
	}
	load := command(dir, "schema", args...)
	load.Env = append(load.Env, "SCHEMA_EMBED_KEY="+token)
	out, err := load.CombinedOutput()
	if rows := runSchema(t, dir, 0, "export"); err != nil || !strings.Contains(rows, `"vector":[0.5,2]`) {
		t.Errorf("%v: %s%s", err, out, rows)
	}
}
