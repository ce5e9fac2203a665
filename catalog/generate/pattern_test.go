package generate

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"regexp"
	"testing"

	"github.com/warpschema/warpschema/internal/nodetest"
)

func TestAPatternMeansTheSameEverywhere(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	join := func(most int, parts ...string) (text string) {
		for range random.IntN(most + 1) {
			text += parts[random.IntN(len(parts))]
		}
		return text
	}
	type trial struct {
		Source, Literal string
		Verdicts        map[string]bool
	}
	var trials []trial
	for len(trials) < 2000 {
		source := join(6, "a", "k", "é", "😀", ".", "^", "$", `\z`, `\b`, `\B`, `\s`, `\S`, `\d`, `\W`, `[^a]`, `[\]\-^/]`, `[[:upper:]]`, `\p{Greek}`, `[^\x00-\x{10ffff}]`,
			`[\x{d7ff}-\x{d900}]`, `\x{2028}`, `\x01`, "/", "-", "{", "]", `\Q*+\E`, "*", "+?", "?", "{2}", "{1,}", "{0,2}", "|", "(", "(?:", "(?P<n>", ")", ")", "(?i)", "(?s)")
		original, err := regexp.Compile(source)
		if err != nil {
			continue
		}
		spelled, ok := ecmaPattern(source)
		if !ok {
			t.Fatalf("%q has no spelling", source)
		}
		again, verdicts := regexp.MustCompile(spelled), map[string]bool{}
		for range 20 {
			text := join(3, "a", "a", "A", "k", "\u212a", "é", "É", "α", "1", " ", "\u00a0", "\v", "\n", "\r", "\u2028", "\x01", "/", "-", "]", "{", "*+")
			if verdicts[text] = original.MatchString(text); again.MatchString(text) != verdicts[text] {
				t.Fatalf("%q and %q disagree on %q", source, spelled, text)
			}
		}
		verdicts["😀"] = original.MatchString("😀")
		trials = append(trials, trial{source, "/" + visible(spelled) + "/u", verdicts})
	}
	in, _ := json.Marshal(trials) // strings and booleans
	node := nodetest.Command(t, "-e", `for (const { Source, Literal, Verdicts } of JSON.parse(require("fs").readFileSync(0))) {
		const pattern = eval(Literal);
		for (const [text, verdict] of Object.entries(Verdicts)) if (pattern.test(text) !== verdict) console.log(Source, Literal, JSON.stringify(text));
	}`)
	node.Stdin = bytes.NewReader(in)
	if out, err := node.CombinedOutput(); err != nil || len(out) > 0 {
		t.Fatalf("JavaScript disagrees: %v\n%s", err, out)
	}
}

func TestAPatternWithNoSpelling(t *testing.T) {
	for _, source := range []string{`(?m)^a$`, `\pL`} {
		if spelled, ok := ecmaPattern(source); ok {
			t.Errorf("%q is spelled %.80q", source, spelled)
		}
	}
}
