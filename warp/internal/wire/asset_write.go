package wire

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// No client checks where chunks are cut. This is git-cas's own size for fixed slices.
const (
	chunkSize = 256 << 10
	// maxChunks is the most that one manifest lists.
	maxChunks = 1000
)

// assetHead is what a manifest says besides its chunks. No reader depends on any of it.
type assetHead struct {
	release, slug, filename string
	// cutByContent says so of the chunks. It is true only of what the clients write.
	cutByContent bool
}

func newAssetHead(form patch.Form, slug, filename string) assetHead {
	if form == patch.Form19 {
		return assetHead{release: "6.5.5", slug: slug, filename: filename}
	}
	return assetHead{release: "6.0.0", slug: slug, filename: "content"}
}

// record is a CBOR map whose keys keep their order, as git-cas's do.
type record struct {
	count  int
	fields []byte
}

func (r record) raw(key string, value []byte) record {
	return record{r.count + 1, append(patch.AppendText(r.fields, key), value...)}
}

func (r record) text(key, text string) record { return r.raw(key, patch.AppendText(nil, text)) }

func (r record) number(key string, n int) record { return r.raw(key, patch.AppendInt(nil, int64(n))) }

func (r record) appendTo(dst []byte) []byte {
	return append(patch.AppendObject(dst, r.count), r.fields...)
}

func writeAsset(w storage.Writer, head assetHead, data []byte) (storage.Hash, error) {
	if len(data) > maxChunks*chunkSize {
		return storage.Hash{}, fmt.Errorf("%d bytes are over the limit of 250 MiB for an attachment; keep them elsewhere and store a reference", len(data))
	}
	var entries []storage.Entry
	chunks, index := patch.AppendList(nil, (len(data)+chunkSize-1)/chunkSize), 0
	for slice := range slices.Chunk(data, chunkSize) {
		id, err := w.Blob(slice)
		if err != nil {
			return id, err
		}
		sum := sha256.Sum256(slice)
		entry := storage.Entry{Name: hex.EncodeToString(sum[:]), ID: id}
		if !slices.Contains(entries, entry) {
			entries = append(entries, entry)
		}
		chunks = record{}.number("index", index).number("size", len(slice)).text("digest", entry.Name).text("blob", id.String()).appendTo(chunks)
		index++
	}
	m := record{}.number("version", 1).text("formatVersion", head.release).text("slug", head.slug).text("filename", head.filename).
		number("size", len(data)).raw("chunks", chunks)
	if head.cutByContent {
		sizes := record{}.number("target", chunkSize).number("min", 64<<10).number("max", 1<<20).raw("normalized", patch.AppendBool(nil, true))
		m = m.raw("chunking", record{}.text("strategy", "cdc").raw("params", sizes.appendTo(nil)).appendTo(nil))
	}
	id, err := w.Blob(m.text("manifestHash", manifestHash(m.count, m.fields)).appendTo(nil))
	if err != nil {
		return id, err
	}
	return w.Tree(append(entries, storage.Entry{Name: manifestFile, ID: id}))
}

// maxMembers is the most that a bundle with one leaf holds.
const maxMembers = 1023

// writeBundle makes the tree of a patch in form 19, from its attachments, sorted, and then its body.
func writeBundle(w storage.Writer, members []Content) (storage.Hash, error) {
	pathOf := func(i int) string {
		if i == len(members)-1 {
			return "patch"
		}
		return fmt.Sprintf("attachments/%08d", i)
	}
	var slots []storage.Entry
	list := patch.AppendList(nil, len(members))
	for i, member := range members {
		slots = append(slots, storage.Entry{Name: fmt.Sprintf("slot-%06d", i), ID: member.ID, Dir: true})
		list = record{}.text("path", pathOf(i)).text("slot", slots[i].Name).text("handle", handlePrefix+member.ID.String()).
			text("type", "tree").number("size", member.Size).appendTo(list)
	}
	leaf := record{}.number("version", 1).text("kind", "leaf").number("depth", 1).number("count", len(members)).
		text("firstPath", pathOf(0)).text("lastPath", "patch").raw("entries", list)
	index, err := treeWith(w, "node.cbor", leaf, slots...)
	if err != nil {
		return index, err
	}
	root := record{}.text("entry", "index").number("depth", 1).text("firstPath", pathOf(0)).text("lastPath", "patch")
	limits := record{}.number("maxMembers", 100_000).number("maxMemberPathBytes", 512).number("maxDescriptorBytes", 64<<20).
		number("maxFanoutEntries", maxMembers+1).number("maxFanoutDepth", 8)
	bundle := record{}.number("version", 1).text("kind", "bundle").text("layout", "fanout-v1").text("codec", "cbor").
		number("memberCount", len(members)).raw("index", root.appendTo(nil)).raw("limits", limits.appendTo(nil))
	return treeWith(w, "bundle.cbor", bundle, storage.Entry{Name: "index", ID: index, Dir: true})
}

func treeWith(w storage.Writer, name string, r record, others ...storage.Entry) (storage.Hash, error) {
	id, err := w.Blob(r.appendTo(nil))
	if err != nil {
		return id, err
	}
	return w.Tree(append(others, storage.Entry{Name: name, ID: id}))
}
