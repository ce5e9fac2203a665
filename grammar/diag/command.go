package diag

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Command is a program and its arguments, offered as a remedy. Its methods leave it unchanged.
type Command []string

// Schema starts a command of this tool. Words that users chose go through Flag and Operand.
func Schema(words ...string) Command { return append(Command{"schema"}, words...) }

// endOfFlags keeps the operands after it from being taken for flags.
const endOfFlags = "--"

// Flag adds a flag with a value.
func (c Command) Flag(name, value string) Command {
	words := []string{name, value}
	if strings.HasPrefix(value, "-") {
		words = []string{name + "=" + value}
	}
	at := slices.Index(c, endOfFlags)
	if at < 0 {
		at = len(c)
	}
	return slices.Concat(c[:at], words, c[at:])
}

// Operand adds an argument that is not a flag, whatever it starts with.
func (c Command) Operand(word string) Command {
	if strings.HasPrefix(word, "-") && !slices.Contains(c, endOfFlags) {
		return slices.Concat(c, Command{endOfFlags, word})
	}
	return slices.Concat(c, Command{word})
}

// String gives one printable line that any POSIX shell reads as the same words.
func (c Command) String() string {
	words := make([]string, len(c))
	for i, word := range c {
		words[i] = shellWord(word)
	}
	return strings.Join(words, " ")
}

func isShellPlain(r rune) bool {
	return r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("_-.,:=+/@%", r))
}

func isVisible(r rune) bool { return unicode.IsPrint(r) && r != unicode.ReplacementChar }

func holdsOnly(word string, is func(rune) bool) bool {
	return !strings.ContainsFunc(word, func(r rune) bool { return !is(r) })
}

func shellWord(word string) string {
	if word != "" && word[0] != '=' && holdsOnly(word, isShellPlain) {
		return word
	}
	if holdsOnly(word, isVisible) {
		// Output escapes "##[", which starts a workflow command, so the quoting must part it first.
		return "'" + strings.NewReplacer("'", `'\''`, "##[", "##''[").Replace(word) + "'"
	}
	// $'...' would be shorter, but dash lacks it.
	body := strings.TrimRight(word, "\n")
	var format strings.Builder
	for _, c := range []byte(body) {
		if isShellPlain(rune(c)) && c != '%' && c != '-' {
			format.WriteByte(c)
		} else {
			fmt.Fprintf(&format, `\%03o`, c)
		}
	}
	// A substitution drops final newlines. A shell's IFS starts as a space, a tab and a newline.
	return `"$(printf '` + format.String() + `')` + strings.Repeat("${IFS#??}", len(word)-len(body)) + `"`
}

// Scope is the store and the graph that a user named. A command that is offered to
// that user carries them, so that it acts on what the user was looking at.
type Scope struct{ Store, Graph string }

// Of gives a command of this tool in the scope.
func (s Scope) Of(c Command) Command {
	if s.Store != "" {
		c = c.Flag("--store", s.Store)
	}
	if s.Graph != "" {
		c = c.Flag("--graph", s.Graph)
	}
	return c
}

// Schema is short for s.Of(Schema(words...)).
func (s Scope) Schema(words ...string) Command { return s.Of(Schema(words...)) }

// Git gives a Git command on the scope's store.
func (s Scope) Git(words ...string) Command {
	if s.Store == "" {
		return append(Command{"git"}, words...)
	}
	return append(Command{"git", "-C", s.Store}, words...)
}
