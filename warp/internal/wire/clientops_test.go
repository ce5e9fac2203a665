package wire

import (
	"fmt"
	"strings"
	"testing"
)

func TestParseOps(t *testing.T) {
	for text, want := range map[string]string{
		`{"op":"addNode","id":"a"}`:                                                            `NodeAdd node="a"`,
		`{"op":"removeNode","id":"a"}`:                                                         `NodeRemove node="a"`,
		`{"op":"setProp","id":"a","key":"k","value":null}`:                                     `NodePropSet node="a" key="k" value="\xf6"`,
		`{"op":"setProp","id":"a","key":"k"}`:                                                  `NodePropSet node="a" key="k" value="\xf7"`,
		`{"op":"addEdge","from":"a","to":"b","label":"l"}`:                                     `EdgeAdd node="a" to="b" label="l"`,
		`{"op":"removeEdge","from":"a","to":"b","label":"l"}`:                                  `EdgeRemove node="a" to="b" label="l"`,
		`{"op":"setEdgeProp","from":"a","to":"b","label":"l","key":"k","value":1}`:             `EdgePropSet node="a" to="b" label="l" key="k" value="\x01"`,
		`{"op":"attachContent","id":"a","content":"hi","mime":"text/plain"}`:                   `NodePropSet node="a" key="_content" "hi" "text/plain"`,
		`{"op":"attachEdgeContent","from":"a","to":"b","label":"l","content":{"$bytes":"ff"}}`: `EdgePropSet node="a" to="b" label="l" key="_content" "\xff" ""`,
	} {
		ops, err := ParseOps([]byte("\ufeff[" + text + "]\r\n"))
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		got := describe(ops[0].Op)
		if ops[0].Attach {
			got += fmt.Sprintf(" %q %q", ops[0].Content, ops[0].Mime)
		}
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestParseOpsRefuses(t *testing.T) {
	for text, want := range map[string]string{
		``:           "JSON array",
		`null`:       "JSON array",
		`{}`:         "JSON array",
		"[\n{,}]":    "line 2",
		`[1]`:        "op 1: it must be an object",
		"[\"\xff\"]": "UTF-8",
		`[{"op":"addNode","id":"a"},{"op":"fly"}]`:                    `op 2: unknown op "fly"`,
		`[{"op":"addNode"}]`:                                          "node id is empty",
		`[{"op":"addNode","id":1}]`:                                   `"id" must be a string`,
		`[{"op":"addNode","id":"\u0001a"}]`:                           "reserved",
		`[{"op":"setProp","id":"a","key":"k","valeu":1}]`:             `"valeu"`,
		`[{"op":"setProp","id":"a","value":1}]`:                       `needs a "key"`,
		`[{"op":"setProp","id":"a","key":"k","value":{"$date":"x"}}]`: "$date",
		`[{"op":"attachContent","id":"a"}]`:                           `"content" must be`,
	} {
		if _, err := ParseOps([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
