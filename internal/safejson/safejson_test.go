package safejson

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/grammar/diag"
)

func TestAnyPiecesGiveTheSameInertJSON(t *testing.T) {
	texts := []string{"\x7f\u0085\u009b2J", "a\u202eb\u2066\u061c\u200f", `\` + "\u009b", "###[error]", "é🙂<#[", "##", "["}
	plain, _ := json.Marshal(texts)
	for size := 1; size <= len(plain); size++ {
		var out strings.Builder
		w := NewWriter(&out)
		for piece := range slices.Chunk(plain, size) {
			if n, err := w.Write(piece); n != len(piece) || err != nil {
				t.Fatal(n, err)
			}
		}
		var back []string
		got := out.String()
		if err := json.Unmarshal([]byte(got), &back); err != nil || !slices.Equal(back, texts) ||
			diag.Escape(got) != got || strings.Contains(got, "##[") || !strings.Contains(got, "é🙂") {
			t.Fatalf("in pieces of %d: %q, %v", size, got, err)
		}
	}
}
