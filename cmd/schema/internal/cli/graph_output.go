package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/warpschema/warpschema/internal/safejson"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/warp"
)

// stream prints items as produce yields them: under --json as the list of an object
// with one key, and else through text. It holds none of them.
func stream[T any](a *app, key, none string, produce func(yield func(T) error) error, text func(*printer, T)) error {
	p := &printer{out: bufio.NewWriter(a.stdout), color: a.colorOut}
	encoder := safejson.NewEncoder(p.out)
	opening, count := `{"`+key+`":[`, 0
	err := produce(func(item T) error {
		if count++; !a.json {
			text(p, item)
			_, err := p.out.Write(nil) // gives any earlier failure
			return err
		}
		fmt.Fprint(p.out, opening)
		opening = ","
		return encoder.Encode(item)
	})
	switch {
	case err != nil: // the JSON stays open, so that no reader takes a part for the whole
	case a.json:
		fmt.Fprintln(p.out, strings.TrimPrefix(opening, ",")+"]}")
	case count == 0:
		p.linef("%s", none)
	}
	return outcome(p.out.Flush(), err)
}

// word quotes an id, a label or a key if it would not read as one word.
func word(text string) string {
	if text == "" || strings.ContainsFunc(text, func(r rune) bool { return r == ' ' || r == '"' || !unicode.IsPrint(r) }) {
		return strconv.Quote(text)
	}
	return text
}

func targetText(t warp.Target) string {
	if t.IsEdge() {
		return fmt.Sprintf("%s -[%s]-> %s", word(t.From), word(t.Label), word(t.To))
	}
	return word(t.Node)
}

func originText(o warp.Origin) string {
	return fmt.Sprintf("%s by %s at lamport %d", o.Commit.Short(), word(o.Writer), o.Lamport)
}

// valueText cuts a long value short. --json has the whole.
func valueText(value json.RawMessage) string { return words.Clip(value, 120) }

func opText(op warp.OpInfo) string {
	text := fmt.Sprintf("%-11s %s", op.Op, targetText(op.Target))
	if op.Value != nil {
		text += fmt.Sprintf(" %s = %s", word(op.Key), valueText(op.Value))
	}
	return text
}
