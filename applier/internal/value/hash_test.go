package value

import (
	"testing"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/patch"
)

func TestHashStoredAgreesWithDecode(t *testing.T) {
	stored := []patch.Value{
		nil, patch.AppendNull(nil), patch.AppendText(nil, ""), patch.AppendText(nil, "2026-03-04"), patch.Value("\x62\xffa"),
		patch.AppendInt(nil, 7), patch.AppendText(patch.AppendList(nil, 1), "item"),
	}
	types := []catalog.PropertyType{{Scalar: catalog.String}, {Scalar: catalog.String, List: true}, {Scalar: catalog.Date}, {Scalar: catalog.I32}}
	for _, raw := range stored {
		for _, as := range types {
			v, fits := Decode(raw, as)
			if hash, ok := HashStored(raw, &as); ok != (fits && !v.IsNull()) || ok && hash != v.Hash() {
				t.Errorf("%q as %v: got %x, %t; Decode gives %v, %t", raw, as, hash, ok, v, fits)
			}
		}
	}
}
