package expr

import "testing"

func TestSame(t *testing.T) {
	for _, c := range []struct {
		a, b string
		want bool
	}{
		{"n*100", " n *\n  100 // percent", true},
		{`s + 'x'`, `(s + "x")`, true},
		{"n * 1.0", "n * 1.00", true},
		{"xs.all(x,x>0)", "xs.all(x, x > 0)", true},
		{"dyn(n) / 2", "dyn(n) / 2.0", false},
		{"s + 'a b'", "s + 'a  b'", false},
		{"(a + b) * c", "a + b * c", false},
		{"xs.all(x, x > 0)", "xs.exists(x, x > 0)", false},
		{"[?x]", "[x]", false},
		{"{?1: x}", "{1: x}", false},
		{"a.?b", "a.b", false},
		{"has(a.b)", "a.b", false},
		{"n +", "n+", false},
		{"n", "", false},
	} {
		if got := Same(c.a, c.b); got != c.want {
			t.Errorf("Same(%q, %q) = %t", c.a, c.b, got)
		}
	}
}
