package diag_test

import (
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/grammar/diag"
)

func TestShellsReadACommandAsItsWords(t *testing.T) {
	words := []string{"", "plain", "two words", "it's", "$(false)", "a\nb", "end\n\n", "\n", "-\x1b[0m", "%s\\n\t", "##[x]", "\xff", "é\u202e", "~", "=x", "*"}
	alphabet, random := []rune("a'\"\\$`%-#[!\n\t\x01é \u2028"), rand.New(rand.NewPCG(1, 2))
	for range 200 {
		word := make([]rune, random.IntN(6))
		for i := range word {
			word[i] = alphabet[random.IntN(len(alphabet))]
		}
		words = append(words, string(word))
	}
	line := append(diag.Command{"printf", `%s\000`}, words...).String()
	if diag.Escape(line) != line || strings.Contains(line, "##[") {
		t.Fatalf("output would change the line %s", line)
	}
	for _, shell := range []string{"sh", "dash", "bash"} {
		if _, err := exec.LookPath(shell); err != nil && shell != "sh" {
			continue
		}
		out, err := exec.CommandContext(t.Context(), shell, "-c", line).Output()
		if got := strings.Split(strings.TrimSuffix(string(out), "\x00"), "\x00"); err != nil || !slices.Equal(got, words) {
			t.Errorf("%s: %v\ngot  %q\nwant %q", shell, err, got, words)
		}
	}
}

func TestNamesAreNeverTakenForFlags(t *testing.T) {
	scope := diag.Scope{Store: "my store", Graph: "-g"}
	for want, command := range map[string]diag.Command{
		"schema sync origin --store 'my store' --graph=-g": scope.Of(diag.Schema("sync").Operand("origin")),
		"schema sync --store 'my store' --graph=-g -- -r":  scope.Of(diag.Schema("sync").Operand("-r")),
		"git -C 'my store' fsck":                           scope.Git("fsck"),
		"schema sync":                                      diag.Scope{}.Schema("sync"),
	} {
		if got := command.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
