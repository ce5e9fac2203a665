package git

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"
)

// trustedSize is the most that is allocated on the word of a header, which may be damaged.
const trustedSize = 16 << 20

var errWrongSize = errors.New("its size is not the one that its header gives")

// inflater is one goroutine's reusable state for reading objects.
type inflater struct {
	file   bytes.Buffer
	source bytes.Reader
	stream io.ReadCloser
	header [32]byte
}

func (z *inflater) start(compressed []byte) (err error) {
	z.source.Reset(compressed)
	if stream, ok := z.stream.(zlib.Resetter); ok {
		return stream.Reset(&z.source, nil)
	}
	stream, err := zlib.NewReader(&z.source)
	if err == nil {
		z.stream = stream
	}
	return err
}

// finish appends the rest of the stream to dst, which must then hold size bytes.
func (z *inflater) finish(dst []byte, size uint64) ([]byte, error) {
	for uint64(len(dst)) < size {
		have := len(dst)
		step := int(min(size-uint64(have), uint64(max(have, trustedSize))))
		dst = slices.Grow(dst, step)[:have+step]
		if _, err := io.ReadFull(z.stream, dst[have:]); err != nil {
			return nil, err
		}
	}
	// Reading on to the end checks the stream's own checksum.
	if n, err := z.stream.Read(z.header[:1]); n > 0 || err == nil || uint64(len(dst)) > size {
		return nil, errWrongSize
	} else if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return dst, nil
}
