package table

import (
	"io"

	"github.com/apache/arrow/go/v17/arrow/memory"
	flatbuffers "github.com/google/flatbuffers/go"
)

// Arrow's reader allocates whatever a count in the file asks for, so the counts are checked first.

// The slots of the flatbuffer tables, as Arrow's Message.fbs, Schema.fbs and File.fbs order them.
const (
	messageKind, messageHeader, messageBodyLength   = 1, 2, 3
	schemaFields, schemaMetadata                    = 1, 2
	fieldChildren, fieldMetadata                    = 5, 6
	dictionaryData, batchVariadicCounts             = 1, 4
	footerSchema, footerDictionaries, footerBatches = 1, 2, 3

	kindSchema, kindDictionary, kindBatch = 1, 2, 3
)

// checkArrow walks the messages, and reports whether they are a stream, which has no footer.
func checkArrow(content *io.SectionReader) (isStream bool) {
	const magic, tail, blockSize = "ARROW1", 10, 24
	if string(readAt(content, 0, int64(len(magic)))) != magic {
		for offset := int64(0); offset >= 0; {
			offset = checkMessage(content, offset)
		}
		return true
	}
	end := readAt(content, content.Size()-tail, tail)
	expect(string(end[4:]) == magic, "its footer is missing")
	length := signed(end[:4])
	footer := rootOf(readAt(content, content.Size()-tail-length, length))
	footer.child(footerSchema).checkSchema()
	for _, slot := range []int{footerDictionaries, footerBatches} {
		for start, count := footer.vector(slot, blockSize); count > 0; start, count = start+blockSize, count-1 {
			offset, meta, body := footer.GetInt64(start), footer.GetInt32(start+8), footer.GetInt64(start+16)
			expect(checkMessage(content, offset) == offset+int64(meta)+body && body >= 0 && meta >= 0, "a batch is not where it should be")
		}
	}
	return false
}

// checkMessage gives where the next one starts, or -1 for the mark at the end. A stream may lack that, but
// then nothing shows that it is whole.
func checkMessage(content *io.SectionReader, offset int64) (next int64) {
	length := signed(readAt(content, offset, 4))
	if offset += 4; length == -1 {
		length, offset = signed(readAt(content, offset, 4)), offset+4
	}
	if length == 0 {
		return -1
	}
	message := rootOf(readAt(content, offset, length))
	switch header := message.child(messageHeader); message.GetByteSlot(slotOffset(messageKind), 0) {
	case kindSchema:
		header.checkSchema()
	case kindDictionary:
		header.child(dictionaryData).checkBatch()
	case kindBatch:
		header.checkBatch()
	default:
		expect(false, "a message is of no known kind")
	}
	body := message.GetInt64Slot(slotOffset(messageBodyLength), 0)
	expect(body >= 0 && body <= content.Size()-offset-length, "a part of it is missing")
	return offset + length + body
}

type flatTable struct{ *flatbuffers.Table }

func rootOf(data []byte) flatTable {
	return flatTable{&flatbuffers.Table{Bytes: data, Pos: flatbuffers.GetUOffsetT(data)}}
}

func slotOffset(slot int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*slot) }

func (t flatTable) at(reference flatbuffers.UOffsetT) flatTable {
	return flatTable{&flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(reference)}}
}

func (t flatTable) child(slot int) flatTable {
	offset := t.Offset(slotOffset(slot))
	expect(offset != 0, "a part of it is missing")
	return t.at(t.Pos + flatbuffers.UOffsetT(offset))
}

func (t flatTable) vector(slot, itemSize int) (start flatbuffers.UOffsetT, count int) {
	if offset := flatbuffers.UOffsetT(t.Offset(slotOffset(slot))); offset != 0 {
		start, count = t.Vector(offset), t.VectorLen(offset)
	}
	expect(count*itemSize <= len(t.Bytes)-int(start), "a count is wrong")
	return start, count
}

func (t flatTable) checkSchema() {
	t.vector(schemaMetadata, flatbuffers.SizeUOffsetT)
	t.checkFields(schemaFields, 0, new(0))
}

func (t flatTable) checkFields(slot, depth int, seen *int) {
	for start, count := t.vector(slot, flatbuffers.SizeUOffsetT); count > 0; start, count = start+flatbuffers.SizeUOffsetT, count-1 {
		*seen++
		checkShape(*seen, depth)
		t.at(start).vector(fieldMetadata, flatbuffers.SizeUOffsetT)
		t.at(start).checkFields(fieldChildren, depth+1, seen)
	}
}

func (t flatTable) checkBatch() {
	for start, count := t.vector(batchVariadicCounts, flatbuffers.SizeInt64); count > 0; start, count = start+flatbuffers.SizeInt64, count-1 {
		expect(t.GetUint64(start) <= uint64(len(t.Bytes)), "a count is wrong")
	}
}

// allocator refuses a buffer that its file is too small to fill.
type allocator struct {
	memory.Allocator
	most int64
}

func allocatorFor(fileSize int64) allocator {
	const alwaysAllowed, bestCompression, largestUnpacked = 64 << 20, 1000, 2 << 30
	return allocator{memory.NewGoAllocator(), max(fileSize+alwaysAllowed, min(fileSize*bestCompression, largestUnpacked))}
}

func (a allocator) Allocate(size int) []byte {
	expect(size >= 0 && int64(size) <= a.most, "a buffer is far larger than the file")
	return a.Allocator.Allocate(size)
}

func (a allocator) Reallocate(size int, old []byte) []byte {
	grown := a.Allocate(size)
	copy(grown, old)
	return grown
}
