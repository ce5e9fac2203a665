package table

import (
	"encoding/binary"

	"github.com/parquet-go/parquet-go/format"
)

// values are those of a page, as its plain encoding has each. Every decoder is told how many there are.
type values struct {
	data []byte
	// width is 0 if they vary. Then bounds holds the start and the end of each.
	width  int
	bounds []uint32
}

func (v *values) at(i int) []byte {
	if v.width == 0 {
		return v.data[v.bounds[2*i]:v.bounds[2*i+1]]
	}
	return v.data[i*v.width : (i+1)*v.width : len(v.data)]
}

func (v *values) decode(e *format.SchemaElement, encoding format.Encoding, page []byte, count int) {
	v.data, v.width, v.bounds = nil, widthOf(e), v.bounds[:0]
	switch {
	case e.Type.V == format.Boolean && encoding == format.RLE:
		runs, _ := cutSized(page)
		for _, bit := range decodeRuns(nil, runs, 1, count) {
			v.data = append(v.data, byte(bit))
		}
	case e.Type.V == format.Boolean && encoding == format.Plain:
		for i := range count {
			v.data = append(v.data, page[i/8]>>(i%8)&1)
		}
	case encoding == format.Plain && v.width > 0:
		v.data, _ = cutBytes(page, count*v.width)
	case encoding == format.Plain:
		v.data = page
		for range count {
			var item []byte
			item, page = cutSized(page)
			end := len(v.data) - len(page)
			v.bounds = append(v.bounds, uint32(end-len(item)), uint32(end))
		}
	case encoding == format.ByteStreamSplit && v.width > 0:
		page, _ = cutBytes(page, count*v.width)
		v.data = make([]byte, len(page))
		for i, b := range page {
			v.data[i%count*v.width+i/count] = b
		}
	case encoding == format.DeltaBinaryPacked && (v.width == 4 || v.width == 8):
		numbers, _ := decodeDeltas(page, count)
		for _, n := range numbers {
			v.data = binary.LittleEndian.AppendUint64(v.data, uint64(n))[:len(v.data)+v.width]
		}
	case encoding == format.DeltaLengthByteArray:
		v.joinSuffixes(nil, page, count)
	case encoding == format.DeltaByteArray:
		shared, rest := decodeDeltas(page, count)
		v.joinSuffixes(shared, rest, count)
	default:
		refuseEncoding(encoding)
	}
}

func refuseEncoding(encoding format.Encoding) {
	refuse("the encoding %s cannot be read here; write the file with its writer's defaults", encoding)
}

// joinSuffixes reads lengths and then bytes. Each value starts with some that it shares with the one before.
func (v *values) joinSuffixes(shared []int64, page []byte, count int) {
	lengths, page := decodeDeltas(page, count)
	v.width = 0
	var previous, prefix, suffix []byte
	for i, length := range lengths {
		if shared != nil {
			prefix, _ = cutBytes(previous, int(int32(shared[i])))
		}
		suffix, page = cutBytes(page, int(int32(length)))
		start := len(v.data)
		checkPage(start+len(prefix)+len(suffix), 0)
		v.data = append(append(v.data, prefix...), suffix...)
		previous, v.bounds = v.data[start:], append(v.bounds, uint32(start), uint32(len(v.data)))
	}
}

func cutBytes(data []byte, length int) (head, rest []byte) {
	expect(length >= 0 && length <= len(data), "a page ends too soon")
	return data[:length], data[length:]
}

// cutSized cuts bytes that have their length before them.
func cutSized(data []byte) (head, rest []byte) {
	length, data := cutBytes(data, 4)
	return cutBytes(data, int(binary.LittleEndian.Uint32(length)))
}

func cutUvarint(data []byte) (n uint64, rest []byte) {
	n, length := binary.Uvarint(data)
	expect(length > 0, "a page ends too soon")
	return n, data[length:]
}

func cutVarint(data []byte) (n int64, rest []byte) {
	zigzag, rest := cutUvarint(data)
	return int64(zigzag>>1) ^ -int64(zigzag&1), rest
}

// packedAt gives number i of those that have width bits each, the lowest first.
func packedAt(packed []byte, i, width int) uint64 {
	first, skipped := i*width/8, i*width%8
	if first+8 <= len(packed) && skipped+width <= 64 {
		return binary.LittleEndian.Uint64(packed[first:]) >> skipped & (1<<width - 1)
	}
	var n uint64
	for got := 0; got < width; got, skipped, first = got+8-skipped, 0, first+1 {
		n |= uint64(packed[first]>>skipped) << got
	}
	return n & (1<<width - 1)
}

// decodeRuns reads the hybrid of repeated and bit-packed runs.
func decodeRuns(dst []uint32, runs []byte, width, count int) []uint32 {
	expect(width <= 32, "a page has the wrong width")
	dst = resized(dst, count)
	for left := dst; len(left) > 0; {
		header, rest := cutUvarint(runs)
		length := int(min(header>>1, uint64(len(left))))
		if header&1 == 0 {
			var repeated []byte
			repeated, runs = cutBytes(rest, (width+7)/8)
			n := uint32(packedAt(repeated, 0, width))
			for i := range length {
				left[i] = n
			}
		} else {
			runs = rest[min(length*width, len(rest)):]
			length = min(8*length, len(left))
			for i := range length {
				left[i] = uint32(packedAt(rest, i, width))
			}
		}
		left = left[length:]
	}
	return dst
}

// decodeDeltas reads blocks of bit-packed differences. Numbers of 32 bits are right in their lower half.
func decodeDeltas(page []byte, count int) (numbers []int64, rest []byte) {
	const largestBlock = 1 << 20
	block, page := cutUvarint(page)
	parts, page := cutUvarint(page)
	total, page := cutUvarint(page)
	last, page := cutVarint(page)
	expect(total == uint64(count) && block <= largestBlock && parts > 0 && parts <= block/8, "a page has the wrong count of values")
	perPart := int(block / parts)
	for numbers = append(make([]int64, 0, count), last); len(numbers) < count; {
		var least int64
		var widths []byte
		least, page = cutVarint(page)
		widths, page = cutBytes(page, int(parts))
		for i := 0; i < len(widths) && len(numbers) < count; i++ {
			width := int(widths[i])
			expect(width <= 64, "a page has the wrong width")
			for j := range min(perPart, count-len(numbers)) {
				last += least + int64(packedAt(page, j, width))
				numbers = append(numbers, last)
			}
			page = page[min(perPart*width/8, len(page)):]
		}
	}
	return numbers, page
}
