package diag_test

import (
	"strings"
	"testing"

	"github.com/warpschema/warpschema/grammar/diag"
)

func TestEscape(t *testing.T) {
	if got, want := diag.Escape("é\x1b[0m\n\xff\u009b\u202e\ufffd"), `é\x1b[0m\n\xff\u009b\u202e`+"\ufffd"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSuggest(t *testing.T) {
	for word, want := range map[string]string{"kye": "key", "INDEX": "index", "uniq": "", "unqiue": "unique", "key": "", "team": "", "": ""} {
		if got, ok := diag.Suggest(word, []string{"key", "index", "unique"}); got != want || ok != (want != "") {
			t.Errorf("%q: got %q, %v; want %q", word, got, ok, want)
		}
	}
}

func TestCaretIsUnderItsColumn(t *testing.T) {
	long := strings.Repeat("x", 1000)
	for before, width := range map[string]int{"": 0, "\té\x1b": 9, "日本": 4, long: 103} {
		list := diag.List{{Pos: diag.Position{File: "a.pg", Line: 3, Column: len([]rune(before)) + 1}, Message: "m"}}
		list.Attach("a.pg", "one\r\ntwo\r"+before+"!"+long+"\n")
		lines := strings.Split(list.Error(), "\n")
		if len(lines) != 3 || lines[2] != strings.Repeat(" ", 4+width)+"^" || !strings.Contains(lines[1], "!") || len(lines[1]) > 250 {
			t.Errorf("after %.10q:\n%s", before, list)
		}
	}
}
