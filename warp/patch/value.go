package patch

// Value is one CBOR item, exactly as its writer stored it. Decoding it to a Go
// value and back would change times, undefined and floats.
type Value []byte
