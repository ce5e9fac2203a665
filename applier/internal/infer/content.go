package infer

import (
	"context"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// judgeContent makes a Content of git-warp's key for attachments. If any value there is not one,
// the key stays undeclared: as a Content it would fail check, and as any other type it would
// give an export that load refuses.
func (t *table) judgeContent(ctx context.Context, state *warp.State) error {
	i := t.indexOf(patch.ContentKey)
	if i < 0 {
		return nil
	}
	p := t.properties[i]
	var lost int64
	for _, c := range p.columns {
		for reference, count := range c.values {
			if _, err := state.Content(ctx, reference); warp.IsLostContent(err) {
				lost += count
			} else if err != nil {
				return fmt.Errorf("reading an attachment: %w", err)
			}
		}
	}
	if lost > 0 {
		p.objection = fmt.Sprintf("git-warp keeps attachments under this key, and the store has none for %s of %d; "+
			"declare it as Content, and check will name them", words.Count(lost, "row"), p.count)
		return nil
	}
	p.verdict, p.unique = verdict{PropertyType: catalog.PropertyType{Scalar: catalog.Content}}, false
	if i := t.indexOf(patch.ContentSizeKey); i >= 0 {
		p.size = t.properties[i]
		t.properties = slices.Delete(t.properties, i, i+1)
	}
	return nil
}

func (t *table) indexOf(key string) int {
	return slices.IndexFunc(t.properties, func(p *property) bool { return p.key == key })
}
