package table

import (
	"bufio"
	"bytes"
	"hash/crc32"
	"io"
	"math/bits"
	"slices"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// The limits of a page. Writers aim at a megabyte, and DuckDB at a hundred.
const (
	maxPage       = 256 << 20
	maxPageValues = 32 << 20
)

// cursor is a place in one leaf of a row group. An entry is a pair of levels, and has a value if it is
// defined all the way down.
type cursor struct {
	leaf  *shape
	chunk *format.ColumnMetaData
	in    *bufio.Reader
	// unread counts the entries in the pages to come.
	unread     int64
	dictionary values

	// The rest is the page. It has no levels of a kind that can only be zero, and indexes only if isIndexed.
	entry, entries, next     int
	repetitions, definitions []uint32
	isIndexed                bool
	indexes                  []uint32
	values                   values
	// A cell aliases the page that it is from, and no page is read between the rows of a column that is no list.
	compressed, plain []byte
}

func (c *cursor) start(content *io.SectionReader, leaf *shape, chunk *format.ColumnChunk) {
	if chunk.FilePath != "" {
		refuse("the file only describes others; load those")
	}
	meta := &chunk.MetaData
	offset := meta.DataPageOffset
	if meta.DictionaryPageOffset > 0 && (meta.DictionaryPageOffset < offset || offset == 0) {
		offset = meta.DictionaryPageOffset
	}
	expect(offset >= 0 && offset <= content.Size() && meta.NumValues >= 0 && meta.Type == leaf.element.Type.V, "a column is not where it should be")
	// Some writers get a chunk's length wrong, so its count of values says where it ends.
	c.in = thriftInput(io.NewSectionReader(content, offset, content.Size()-offset))
	c.leaf, c.chunk, c.unread, c.dictionary, c.entry, c.entries = leaf, meta, meta.NumValues, values{}, 0, 0
}

func (c *cursor) hasMore() bool {
	for c.entry == c.entries && c.unread > 0 {
		c.readPage()
	}
	return c.entry < c.entries
}

func (c *cursor) definition() uint32 {
	if c.entry == c.entries {
		expect(c.hasMore(), "a column has fewer rows than its group")
	}
	if c.leaf.item.definition == 0 {
		return 0
	}
	return c.definitions[c.entry]
}

// repetition is zero at the start of a row, and at the end.
func (c *cursor) repetition() uint32 {
	if !c.hasMore() {
		return 0
	}
	return c.repetitions[c.entry]
}

func (c *cursor) skip() {
	expect(c.definition() < c.leaf.item.definition, "the parts of a value disagree")
	c.entry++
}

// take gives the value of the entry whose definition was just asked for.
func (c *cursor) take() []byte {
	c.entry++
	if c.next++; c.isIndexed {
		return c.dictionary.at(int(c.indexes[c.next-1]))
	}
	return c.values.at(c.next - 1)
}

func (c *cursor) readPage() {
	var header format.PageHeader
	must(thriftDecoder(c.in).Decode(&header))
	size := int(header.UncompressedPageSize)
	expect(size >= 0 && int64(size) <= c.chunk.TotalUncompressedSize && int64(header.CompressedPageSize) <= c.chunk.TotalCompressedSize, "a page is larger than its column")
	checkPage(max(size, int(header.CompressedPageSize)), 0)
	c.compressed = resized(c.compressed, int(header.CompressedPageSize))
	_, err := io.ReadFull(c.in, c.compressed)
	must(err)
	expect(header.CRC == 0 || uint32(header.CRC) == crc32.ChecksumIEEE(c.compressed), "a page's checksum is wrong")
	switch header.Type {
	case format.DictionaryPage:
		count := int(header.DictionaryPageHeader.V.NumValues)
		c.dictionary = values{}
		c.dictionary.decode(c.leaf.element, format.Plain, bytes.Clone(c.unpacked(c.compressed, size)), count)
	case format.DataPage:
		h, page := &header.DataPageHeader.V, c.unpacked(c.compressed, size)
		cut := func(most uint32, encoding format.Encoding) (runs []byte) {
			if most > 0 && encoding != format.RLE {
				refuseEncoding(encoding)
			} else if most > 0 {
				runs, page = cutSized(page)
			}
			return runs
		}
		repetitions := cut(c.leaf.item.repetition, h.RepetitionLevelEncoding)
		definitions := cut(c.leaf.item.definition, h.DefinitionLevelEncoding)
		c.decode(int(h.NumValues), repetitions, definitions, h.Encoding, page)
	case format.DataPageV2:
		h := &header.DataPageHeaderV2.V
		repetitions, page := cutBytes(c.compressed, int(h.RepetitionLevelsByteLength))
		definitions, page := cutBytes(page, int(h.DefinitionLevelsByteLength))
		if !h.IsCompressed.Valid || h.IsCompressed.V {
			page = c.unpacked(page, size-len(repetitions)-len(definitions))
		}
		c.decode(int(h.NumValues), repetitions, definitions, h.Encoding, page)
	default:
		expect(header.Type == format.IndexPage, "a page is of no known kind")
	}
}

func checkPage(size, count int) {
	if size > maxPage || count > maxPageValues {
		refuse("a page is over the limit of 256 MiB or 32 million values; write the file with smaller pages or row groups")
	}
}

func (c *cursor) decode(entries int, repetitions, definitions []byte, encoding format.Encoding, page []byte) {
	expect(entries >= 0 && int64(entries) <= c.unread, "a page has more values than its column")
	checkPage(0, entries)
	c.entry, c.entries, c.next, c.unread = 0, entries, 0, c.unread-int64(entries)
	most, count := c.leaf.item, entries
	if most.repetition > 0 {
		c.repetitions = decodeRuns(c.repetitions, repetitions, bits.Len32(most.repetition), entries)
	}
	if most.definition > 0 {
		c.definitions = decodeRuns(c.definitions, definitions, bits.Len32(most.definition), entries)
		for _, level := range c.definitions {
			if level < most.definition {
				count--
			}
		}
	}
	switch c.isIndexed = encoding == format.RLEDictionary || encoding == format.PlainDictionary; { //nolint:staticcheck // DuckDB and older writers still use it
	case count == 0:
		c.indexes, c.values = c.indexes[:0], values{}
	case c.isIndexed:
		c.indexes = decodeRuns(c.indexes, page[1:], int(page[0]), count)
	default:
		c.values.decode(c.leaf.element, encoding, page, count)
	}
}

func resized[T any](buffer []T, length int) []T { return slices.Grow(buffer[:0], length)[:length] }

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderMaxMemory(maxPage))
})

// unpacked never makes more than size bytes.
func (c *cursor) unpacked(packed []byte, size int) []byte {
	if c.chunk.Codec == format.Uncompressed || size == 0 {
		return packed
	}
	c.plain = resized(c.plain, size)
	length, err := unpack(c.chunk.Codec, c.plain, packed)
	must(err)
	expect(length == size, "a page has the wrong length")
	return c.plain
}

func unpack(codec format.CompressionCodec, dst, src []byte) (length int, err error) {
	switch codec {
	case format.Snappy:
		if length, err = snappy.DecodedLen(src); length == len(dst) {
			_, err = snappy.Decode(dst, src)
		}
		return length, err
	case format.Zstd:
		decoder, err := zstdDecoder()
		if err == nil {
			dst, err = decoder.DecodeAll(src, dst[:0:len(dst)])
		}
		return len(dst), err
	case format.Gzip:
		in, err := gzip.NewReader(bytes.NewReader(src))
		if err != nil {
			return 0, err
		}
		return readToEnd(in, dst)
	case format.Brotli:
		return readToEnd(brotli.NewReader(bytes.NewReader(src)), dst)
	case format.Lz4Raw:
		return lz4.UncompressBlock(src, dst)
	}
	refuse("the compression %s cannot be read; write the file with Snappy, Zstandard or gzip", codec)
	return 0, nil
}

// readToEnd asks for one more byte than it expects, since a checksum is compared at the end.
func readToEnd(in io.Reader, dst []byte) (int, error) {
	length, err := io.ReadFull(in, dst)
	if err != nil {
		return length, err
	}
	extra, err := io.Copy(io.Discard, io.LimitReader(in, 1))
	return length + int(extra), err
}
