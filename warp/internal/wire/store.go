package wire

import (
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// Store writes a patch's body in the header's form, and sets Body. It gives the commit's tree,
// which keeps the body and the contents, sorted by id, from Git's garbage collection.
func (h *Header) Store(w storage.Writer, body []byte, contents []Content) (storage.Hash, error) {
	return h.store(w, h.assetHead(), body, contents)
}

func (h *Header) assetHead() assetHead {
	return newAssetHead(h.Storage, fmt.Sprintf("patch-%s-%d", h.Writer, h.Lamport), "patch.cbor")
}

func (h *Header) store(w storage.Writer, head assetHead, body []byte, contents []Content) (tree storage.Hash, err error) {
	entry := storage.Entry{Name: "patch", Dir: true}
	if h.Storage == patch.FormBlob {
		entry = storage.Entry{Name: "patch.cbor"}
		entry.ID, err = w.Blob(body)
	} else {
		entry.ID, err = writeAsset(w, head, body)
	}
	if h.Body = entry.ID; err != nil {
		return tree, err
	}
	if h.Storage == patch.Form19 {
		assets := slices.DeleteFunc(slices.Clone(contents), func(c Content) bool { return !c.Asset })
		return writeBundle(w, append(assets, Content{ID: h.Body, Size: len(body)}))
	}
	entries := []storage.Entry{entry}
	for _, c := range contents {
		entries = append(entries, storage.Entry{Name: "_content_" + c.ID.String(), ID: c.ID, Dir: c.Asset})
	}
	return w.Tree(entries)
}
