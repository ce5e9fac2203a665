package expr

import (
	"strings"
	"testing"
)

func TestMentions(t *testing.T) {
	// A mention is shown as its span, and a string with the columns that it is compared with.
	for source, want := range map[string]string{
		"'🙂' + a == self . b":                        "'🙂' a b",
		"has(src.a) && (dst).b.c > math.abs(d)":      "a b d",
		"json.decode(json).x == 1":                   "json",
		"a.all(a, a != 'x') && b.exists(x, x == c)":  "a 'x'=a b c",
		"a.exists(src, src.b == 1)":                  "a",
		`a in ['x', r"y\"] || '''z'z''' == b[0]`:     `a 'x'=a r"y\"=a '''z'z'''=b b`,
		"{'x': 'y'}[a] == b":                         "'x'=a 'y' a b",
		"(a ? b : 'x') == 'y'":                       "a b 'x' 'y'=b",
		"a.filter(v, v != 'x') == ['y']":             "a 'x'=a 'y'=a",
		"a.startsWith('x') // b":                     "a 'x'",
		"a.sortBy(v, v.size())[0] != b\n && c == ''": "a b c ''=c",
		"a +": "",
	} {
		var got []string
		for _, m := range Mentions(source) {
			shown := source[m.Start:m.End]
			for _, column := range m.ComparedWith {
				shown += "=" + column.Text
			}
			got = append(got, shown)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %q, want %s", source, got, want)
		}
	}
}
